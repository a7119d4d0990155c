/* The formats with a row for each box: GSLIB, and CSV and its like. */
#ifndef HMG_PERMEABILITY_TABLE_FORMATS_H
#define HMG_PERMEABILITY_TABLE_FORMATS_H

#include "permeability/common/reading.h"

bool hmg_is_gslib(hmg_scanner top);
hmg_status hmg_read_gslib(hmg_reading *r);

/* Reads nothing unless the file proves to be a table. */
hmg_status hmg_read_if_table(hmg_reading *r, bool *is_table);

#endif
