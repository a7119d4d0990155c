/* The names of the pieces that go with NAME.pvtu. */
#ifndef HMG_OUTPUT_VTK_PIECES_H
#define HMG_OUTPUT_VTK_PIECES_H

#include "output/common/file.h"

#include <string.h>

static inline bool hmg_has_pieces(const char *path)
{
    return hmg_has_suffix(path, ".pvtu");
}

/* NAME_RANK.vtu */
static inline hmg_status hmg_name_piece(const char *path, int rank, char piece[PATH_MAX], hmg_error *error)
{
    const int length =
        snprintf(piece, PATH_MAX, "%.*s_%d.vtu", (int)(strlen(path) - strlen(".pvtu")), path, rank);
    HMG_CHECK(length < PATH_MAX, error, HMG_BAD_INPUT, "-output: the name is too long. Shorten it.");
    return HMG_OK;
}

#endif
