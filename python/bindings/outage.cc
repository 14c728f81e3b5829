/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The outage probability, which plot.py draws. */
#include <stbc/outage.h>

#include "bindings.h"

namespace gr::stbc::python
{
namespace
{

std::vector<double> outage_probability(const std::vector<double>& snr_db, int n_tx, int n_rx,
                                       double bits_per_slot, double tx_correlation,
                                       double rx_correlation)
{
    const stbc_outage_link link = {n_tx, n_rx, bits_per_slot, tx_correlation, rx_correlation};
    std::vector<double> probability(snr_db.size());
    stbc_error error;
    if (stbc_outage(&link, snr_db.data(), snr_db.size(), probability.data(), &error) != STBC_OK)
        throw py::value_error(error.message);
    return probability;
}

} // namespace

void bind_outage(py::module_& module)
{
    module.def("outage_probability", outage_probability, py::arg("snr_db"), py::arg("n_tx"),
               py::arg("n_rx"), py::arg("bits_per_slot"), py::kw_only(),
               py::arg("tx_correlation") = 0.0, py::arg("rx_correlation") = 0.0,
               py::call_guard<py::gil_scoped_release>(),
               "For each SNR of a list, the chance that log2 det(I + SNR H H^H / n_tx) is below "
               "bits_per_slot in Rayleigh fading.");
}

} // namespace gr::stbc::python
