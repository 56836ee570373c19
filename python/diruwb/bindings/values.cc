// SPDX-License-Identifier: GPL-3.0-or-later
// Python's values as PMTs, and back. GNU Radio's own conversion takes a Python call for each entry
// of a dictionary or an array, which for a frame's tags costs as much as decoding it. So the
// common types are converted here, to the same result, and all others are left to GNU Radio.
#include <pmt/pmt.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

namespace py = pybind11;

namespace gr::diruwb {
namespace {

template <class T>
using array = py::array_t<T, py::array::c_style>;
using complex = std::complex<float>;

pmt::pmt_t as_pmt(const py::handle& value);

pmt::pmt_t as_dictionary(const py::dict& entries)
{
    pmt::pmt_t dictionary = pmt::make_dict();
    for (const auto& [key, value] : entries) // the keys differ, so none has to be looked for
        dictionary = pmt::dcons(pmt::cons(as_pmt(key), as_pmt(value)), dictionary);
    return dictionary;
}

template <class T, class Make>
pmt::pmt_t as_vector(const py::handle& value, Make make)
{
    const auto values = py::reinterpret_borrow<array<T>>(value);
    return make(values.size(), values.data());
}

pmt::pmt_t as_pmt(const py::handle& value)
{
    if (PyBool_Check(value.ptr()))
        return pmt::from_bool(value.cast<bool>());
    if (PyLong_Check(value.ptr()))
        return pmt::from_long(value.cast<long>());
    if (PyFloat_Check(value.ptr()))
        return pmt::from_double(value.cast<double>());
    if (PyComplex_Check(value.ptr()))
        return pmt::from_complex(value.cast<std::complex<double>>());
    if (PyUnicode_Check(value.ptr()))
        return pmt::intern(value.cast<std::string>());
    if (PyDict_Check(value.ptr()))
        return as_dictionary(value.cast<py::dict>());
    if (array<float>::check_(value))
        return as_vector<float>(value,
                                [](size_t n, auto at) { return pmt::init_f32vector(n, at); });
    if (array<complex>::check_(value))
        return as_vector<complex>(value,
                                  [](size_t n, auto at) { return pmt::init_c32vector(n, at); });
    if (array<uint8_t>::check_(value))
        return as_vector<uint8_t>(value,
                                  [](size_t n, auto at) { return pmt::init_u8vector(n, at); });
    if (py::isinstance<pmt::pmt_base>(value))
        return value.cast<pmt::pmt_t>();
    return py::module::import("pmt").attr("to_pmt")(value).cast<pmt::pmt_t>();
}

/// GNU Radio may take any pair for a dictionary, and then throws on it.
bool is_dictionary(pmt::pmt_t list)
{
    if (!pmt::is_dict(list) || pmt::is_null(list))
        return false;
    while (pmt::is_pair(list) && pmt::is_pair(pmt::car(list)))
        list = pmt::cdr(list);
    return pmt::is_null(list);
}

py::object from_pmt(const pmt::pmt_t& value)
{
    size_t count;
    if (pmt::is_bool(value))
        return py::bool_(pmt::to_bool(value));
    if (pmt::is_integer(value))
        return py::int_(pmt::to_long(value));
    if (pmt::is_real(value))
        return py::float_(pmt::to_double(value));
    if (pmt::is_complex(value))
        return py::cast(pmt::to_complex(value));
    if (pmt::is_symbol(value))
        return py::str(pmt::symbol_to_string(value));
    if (pmt::is_f32vector(value))
        return array<float>(pmt::length(value), pmt::f32vector_elements(value, count));
    if (pmt::is_c32vector(value))
        return array<complex>(pmt::length(value), pmt::c32vector_elements(value, count));
    if (!is_dictionary(value))
        return py::module::import("pmt").attr("to_python")(value);
    py::dict entries;
    for (pmt::pmt_t rest = value; !pmt::is_null(rest); rest = pmt::cdr(rest))
        entries[from_pmt(pmt::caar(rest))] = from_pmt(pmt::cdar(rest));
    return entries;
}

} // namespace

void bind_values(py::module& m)
{
    m.def("as_pmt", &as_pmt, "A PMT stays as it is.");
    m.def("from_pmt", &from_pmt);
}

} // namespace gr::diruwb
