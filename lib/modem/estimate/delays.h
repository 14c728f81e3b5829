/* SPDX-License-Identifier: GPL-3.0-or-later */
/* At which delays the channel has power. See model.h. */
#ifndef STBC_MODEM_ESTIMATE_DELAYS_H
#define STBC_MODEM_ESTIMATE_DELAYS_H

#include "modem/estimate/model.h"

/* Sets the taps from the head, with the grid's weights, and clears the coefficients. */
void stbc_find_delays(stbc_model* model);

#endif
