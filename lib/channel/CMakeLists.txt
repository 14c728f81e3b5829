# SPDX-License-Identifier: GPL-3.0-or-later
stbc_add_sources(channel block_fading.c delay_line.c interference.c jakes.c mimo_channel.c
    mimo_config.c oscillator.c random.c replay_file.c taps.c)
stbc_add_kernels(channel NO_FMA SOURCES fading_kernels.c mimo_kernels.c random_kernels.c)
