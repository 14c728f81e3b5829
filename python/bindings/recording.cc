/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Recordings as arrays. stbc/recording.py gives these their public form. */
#include <stbc/recording.h>

#include "arrays.h"
#include "watcher.h"

namespace gr::stbc::python
{
namespace
{

constexpr size_t samples_per_step = 1 << 16; /* between two looks at Ctrl-C */

/* As checked(), but without the GIL, and a file's failure is an OSError. */
template <class Function, class... Args> void on_files(Function function, Args... args)
{
    stbc_error error{};
    stbc_status status = STBC_OK;
    {
        const py::gil_scoped_release unlocked;
        status = function(args..., &error);
    }
    if (status == STBC_OK)
        return;
    PyObject* type = status == STBC_ERROR_IO       ? PyExc_OSError
                     : status == STBC_ERROR_MEMORY ? PyExc_MemoryError
                                                   : PyExc_ValueError;
    PyErr_Format(type, "%s", error.message);
    throw py::error_already_set();
}

void note_flaw(const char* message, bool /*is_warning*/, void* user)
{
    static_cast<std::vector<std::string>*>(user)->emplace_back(message);
}

/* Returns the pieces [n_streams, n], the sample rate, the FFT size, the type and the flaws. Files
 * may be bare samples if `datatype` is given. */
py::tuple read_recording(const std::vector<std::string>& paths,
                         const std::optional<std::string>& datatype, int channels, uint64_t start,
                         uint64_t end, double oversampled)
{
    const auto owner = create(stbc_recording_reader_destroy, stbc_recording_reader_create);
    stbc_recording_reader* reader = owner.get();
    checked(stbc_recording_reader_set_oversampled, reader, oversampled);
    watcher watch;
    checked(stbc_recording_reader_set_stop_check, reader, watcher::interrupted, &watch);
    /* An interruption ends the input, which may pass for another failure. */
    const auto watched = [&](auto... call) {
        try {
            on_files(call...);
        } catch (const py::error_already_set&) {
            watch.rethrow();
            throw;
        }
        watch.rethrow();
    };
    for (const std::string& path : paths) {
        if (datatype)
            watched(stbc_recording_reader_add_raw, reader, path.c_str(), datatype->c_str(),
                    channels);
        else
            watched(stbc_recording_reader_add, reader, path.c_str());
    }
    /* From here on the steps are short, and asking within them would wait for the GIL. */
    checked(stbc_recording_reader_set_stop_check, reader, nullptr, nullptr);

    const int n_streams = stbc_recording_reader_n_streams(reader);
    py::list pieces;
    pieces.append(py::array_t<stbc_cf32>(shape{n_streams, 0}));
    std::vector<std::string> flaws;
    for (uint64_t at = 0; at < end;) {
        const size_t wanted = std::min<uint64_t>(samples_per_step, (at < start ? start : end) - at);
        py::array_t<stbc_cf32> piece(shape{n_streams, static_cast<py::ssize_t>(wanted)});
        size_t n = 0;
        on_files(stbc_recording_reader_read, reader,
                 rows(piece.mutable_data(), n_streams, wanted).data(), wanted, &n);
        raise_if_interrupted();
        if (at >= start)
            pieces.append(piece[py::make_tuple(py::ellipsis(),
                                               py::slice(0, static_cast<py::ssize_t>(n), 1))]);
        at = n < wanted ? end : at + n;
    }
    stbc_recording_reader_report_flaws(reader, note_flaw, &flaws);
    py::list messages;
    for (const std::string& flaw : flaws)
        messages.append(py::bytes(flaw));
    return py::make_tuple(pieces, stbc_recording_reader_sample_rate(reader),
                          stbc_recording_reader_fft_size(reader),
                          stbc_recording_reader_sample_type(reader, 0), messages);
}

/* Returns the number of values that were clipped. */
uint64_t write_recording(const std::string& base, const py::object& values,
                         const std::string& datatype, double sample_rate, double frequency)
{
    const auto samples = argument<stbc_cf32>("samples", values, {any, any}, "[antennas, n]");
    const int n_streams = static_cast<int>(samples.shape(0));
    const size_t n = samples.shape(1);
    const auto writer = create(stbc_recording_writer_destroy, stbc_recording_writer_create,
                               base.c_str(), datatype.c_str(), n_streams);
    checked(stbc_recording_writer_set_sample_rate, writer.get(), sample_rate);
    checked(stbc_recording_writer_set_frequency, writer.get(), frequency);
    on_files(stbc_recording_writer_open, writer.get());
    for (size_t done = 0; done < n; done += samples_per_step) {
        on_files(stbc_recording_writer_write, writer.get(),
                 rows(samples.data() + done, n_streams, n).data(),
                 std::min(samples_per_step, n - done));
        raise_if_interrupted();
    }
    on_files(stbc_recording_writer_commit, writer.get());
    return stbc_recording_writer_n_clipped(writer.get());
}

} // namespace

void bind_recording(py::module_& module)
{
    module.def("_read_recording", read_recording);
    module.def("_write_recording", write_recording);
}

} // namespace gr::stbc::python
