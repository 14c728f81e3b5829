# SPDX-License-Identifier: GPL-3.0-or-later
stbc_add_sources(study error_rate.c schedule.c simulator.c)
