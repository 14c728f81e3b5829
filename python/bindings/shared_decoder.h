/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A decoder of the C library that Python's threads take turns at. Ctrl-C ends a turn, or the wait
 * for one, and a forked process goes on with a decoder of its own. */
#ifndef STBC_PYTHON_BINDINGS_SHARED_DECODER_H
#define STBC_PYTHON_BINDINGS_SHARED_DECODER_H

#include <chrono>
#include <mutex>

#include "watcher.h"

namespace gr::stbc::python
{

/* Every function is called with the GIL. */
class shared_decoder
{
public:
    shared_decoder(code of, const stbc_decoder_config& config)
        : d_code(std::move(of)), d_config(config), d_state(start())
    {
    }

    /* For what never changes. */
    const stbc_decoder* get() { return own_state().core.get(); }

    /* Calls use(decoder) without the GIL: a thread that waits must not stop all the others. */
    template <class Function> void take_turn(Function use)
    {
        state& s = own_state();
        watcher watch;
        {
            const py::gil_scoped_release release;
            std::unique_lock lock(s.mutex, std::defer_lock);
            while (!lock.try_lock_for(std::chrono::milliseconds(50)))
                if (watcher::interrupted(&watch))
                    break;
            if (lock)
                run(s, watch, use);
        }
        watch.rethrow();
    }

    stbc_decoder_counts counts()
    {
        stbc_decoder_counts total{};
        take_turn([&](stbc_decoder*) { total = d_counts; });
        return total;
    }

    void set_counts(const stbc_decoder_counts& counts)
    {
        take_turn([&](stbc_decoder*) { d_counts = counts; });
    }

private:
    struct state {
        explicit state(owned<stbc_decoder> decoder) : core(std::move(decoder)) {}

        const owned<stbc_decoder> core;
        const pid_t process = getpid();
        std::recursive_timed_mutex mutex; /* a signal handler may come back for it */
        bool busy = false;
    };

    std::unique_ptr<state> start() const
    {
        return std::make_unique<state>(
            create(stbc_decoder_destroy, stbc_decoder_create, d_code.get(), &d_config));
    }

    /* The fork may have caught another thread in the middle of its turn. */
    state& own_state()
    {
        if (d_state->process != getpid())
            d_state = start();
        return *d_state;
    }

    template <class Function> void run(state& s, watcher& watch, Function use)
    {
        if (s.busy)
            throw std::runtime_error("a signal handler cannot use the Decoder that it interrupted");
        s.busy = true;
        stbc_decoder_set_stop_check(s.core.get(), watcher::interrupted, &watch, nullptr);
        try {
            use(s.core.get());
        } catch (...) {
            s.busy = false;
            throw;
        }
        s.busy = false;
        const stbc_decoder_counts more = stbc_decoder_get_counts(s.core.get());
        stbc_decoder_reset_counts(s.core.get());
        d_counts = {d_counts.codewords + more.codewords, d_counts.invalid + more.invalid,
                    d_counts.unproven + more.unproven, d_counts.hypotheses + more.hypotheses};
    }

    const code d_code;
    const stbc_decoder_config d_config;
    std::unique_ptr<state> d_state;
    stbc_decoder_counts d_counts{};
};

} // namespace gr::stbc::python

#endif
