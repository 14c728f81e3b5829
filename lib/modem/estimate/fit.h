/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The LMMSE estimate of the channel. See model.h. */
#ifndef STBC_MODEM_ESTIMATE_FIT_H
#define STBC_MODEM_ESTIMATE_FIT_H

#include "modem/estimate/model.h"

/* Improves the coefficients and the responses, from all that is known of what was sent and with the
 * grid's weights; and sets the grid's `error`. */
void stbc_fit_channel(stbc_model* model);

#endif
