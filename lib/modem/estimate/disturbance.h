/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the channel does not explain: noise, interference and phase noise. See model.h. */
#ifndef STBC_MODEM_ESTIMATE_DISTURBANCE_H
#define STBC_MODEM_ESTIMATE_DISTURBANCE_H

#include "modem/estimate/model.h"

/* Sets the grid's noise, interference and gain from the residual of the fitted channel, and takes
 * out of y what the symbols' phases still share. */
void stbc_find_disturbance(stbc_model* model);

#endif
