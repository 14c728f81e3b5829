/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Lets an engine that runs without the GIL notice Ctrl-C, and report its progress. */
#ifndef STBC_PYTHON_BINDINGS_WATCHER_H
#define STBC_PYTHON_BINDINGS_WATCHER_H

#include <sys/syscall.h>
#include <unistd.h>

#include <exception>

#include "arrays.h"

namespace gr::stbc::python
{

/* No exception may pass through the engine, so it is kept until rethrow(). */
class watcher
{
public:
    /* `progress` is a callable or None. */
    explicit watcher(py::handle progress = Py_None) : d_progress(progress) {}

    /* Whether to go on. */
    template <class Report> bool poll(Report report) noexcept
    {
        return attempt([&] {
            if (!d_progress.is_none())
                d_progress(report());
        });
    }

    /* A stbc_stop_check. Only the main thread handles signals, so no other waits for the GIL. */
    static bool interrupted(void* self) noexcept
    {
        return syscall(SYS_gettid) == getpid() && !static_cast<watcher*>(self)->attempt([] {});
    }

    void rethrow() const
    {
        if (d_raised)
            std::rethrow_exception(d_raised);
    }

private:
    template <class Action> bool attempt(Action action) noexcept
    {
        if (d_raised)
            return false;
        try {
            const py::gil_scoped_acquire acquire;
            raise_if_interrupted();
            action();
        } catch (...) {
            d_raised = std::current_exception();
        }
        return !d_raised;
    }

    py::handle d_progress;
    std::exception_ptr d_raised;
};

} // namespace gr::stbc::python

#endif
