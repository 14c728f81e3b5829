# SPDX-License-Identifier: GPL-3.0-or-later
stbc_add_sources(channel block_fading.c random.c)
stbc_add_kernels(channel NO_FMA SOURCES fading_kernels.c random_kernels.c)
