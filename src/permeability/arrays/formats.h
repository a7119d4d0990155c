/* The formats that list the values in the grid's order: rasters, labelled arrays and plain numbers. */
#ifndef HMG_PERMEABILITY_ARRAYS_FORMATS_H
#define HMG_PERMEABILITY_ARRAYS_FORMATS_H

#include "permeability/common/reading.h"

bool hmg_is_raster(hmg_scanner top);
hmg_status hmg_read_raster(hmg_reading *r);

bool hmg_is_arrays(hmg_scanner top);
hmg_status hmg_read_arrays(hmg_reading *r);

hmg_status hmg_read_plain(hmg_reading *r);

#endif
