/* SPDX-License-Identifier: GPL-3.0-or-later */
/* IT++'s sphere decoder, as an independent reference and as the benchmark's peer. */
#ifndef STBC_TESTS_ITPP_PEER_H
#define STBC_TESTS_ITPP_PEER_H

#include "support/trial.h"

STBC_BEGIN_DECLS

typedef struct itpp_peer itpp_peer;

/* Builds the real systems of the trial's first n codewords, which is then not part of decoding.
 * IT++ needs full rank: a `ridge` above 0 appends that multiple of the identity to each system. */
itpp_peer* itpp_peer_create(const trial* t, size_t n, double ridge);
void itpp_peer_destroy(itpp_peer* peer);

/* Decodes them all. The start radius is `radius` times the root of the expected noise energy. */
void itpp_peer_decode(itpp_peer* peer, double radius);

/* The last decisions, as bits [n][n_bits]. */
void itpp_peer_bits(itpp_peer* peer, uint8_t* bits);

STBC_END_DECLS

#endif
