// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_diruwb_EXPORTS
#define DIRUWB_API __GR_ATTR_EXPORT
#else
#define DIRUWB_API __GR_ATTR_IMPORT
#endif
