/* SPDX-License-Identifier: GPL-3.0-or-later */
/* libstbc: fast-decodable space-time block codes. This header includes the whole C API. */
#ifndef STBC_STBC_H
#define STBC_STBC_H

#include <stbc/analysis.h>
#include <stbc/block_fading.h>
#include <stbc/channel_log.h>
#include <stbc/code.h>
#include <stbc/decoder.h>
#include <stbc/diagnosis.h>
#include <stbc/encoder.h>
#include <stbc/error.h>
#include <stbc/error_rate.h>
#include <stbc/file_transfer.h>
#include <stbc/link.h>
#include <stbc/mimo_channel.h>
#include <stbc/outage.h>
#include <stbc/output_file.h>
#include <stbc/packet.h>
#include <stbc/packet_rx.h>
#include <stbc/packet_tx.h>
#include <stbc/recording.h>
#include <stbc/saved_sim.h>
#include <stbc/search.h>
#include <stbc/sim_team.h>
#include <stbc/simd.h>
#include <stbc/simulator.h>
#include <stbc/types.h>

STBC_BEGIN_DECLS

/* "major.minor.patch" of the library that is loaded. */
STBC_API const char* stbc_version(void);

STBC_END_DECLS

#endif
