/* Eclipse decks and their include files. */
#ifndef HMG_PERMEABILITY_ECLIPSE_ECLIPSE_H
#define HMG_PERMEABILITY_ECLIPSE_ECLIPSE_H

#include "permeability/common/reading.h"

bool hmg_is_eclipse(hmg_scanner top);
hmg_status hmg_read_eclipse(hmg_reading *r);

#endif
