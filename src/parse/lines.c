/* From the bytes of a file that was typed or exported to lines of UTF-8. */
#include "hmg/parse.h"

#include <string.h>

/* CR LF, and the CR alone of old Macintosh programs, become LF. */
static void unify_line_ends(hmg_text *text)
{
    const char *first = hmg_span_find((hmg_span){text->data, text->data + text->size}, '\r');
    if (!first)
        return;
    char *to = text->data + (first - text->data);
    for (const char *from = to; *from; from++) {
        if (*from == '\r' && from[1] == '\n')
            from++;
        *to++ = *from == '\r' ? '\n' : *from;
    }
    *to = '\0';
    text->size = to - text->data;
}

hmg_status hmg_prepare_lines(hmg_arena *arena, const char *path, hmg_text *text, hmg_error *error)
{
    static const char *const archives[][2] = {{"\x1F\x8B", "compressed by gzip: unpack it first"},
                                              {"\3757zXZ", "compressed by xz: unpack it first"},
                                              {"PK\3\4", "a zip archive or a workbook: save it as text"},
                                              {"\x93NUMPY", "a NumPy array: write it with numpy.savetxt"}};
    for (int i = 0; i < HMG_LENGTH(archives); i++)
        HMG_CHECK(!hmg_starts_with((hmg_span){text->data, text->data + text->size}, archives[i][0]), error,
                  HMG_BAD_INPUT, "%s is %s", path, archives[i][1]);

    HMG_TRY(hmg_decode_text(arena, path, text, error));
    if (text->size > 0 && text->data[text->size - 1] == '\x1A') /* the end-of-file mark of DOS */
        text->data[--text->size] = '\0';
    const char *zero = hmg_span_find((hmg_span){text->data, text->data + text->size}, '\0');
    HMG_CHECK(!zero, error, HMG_BAD_INPUT, "%s is not a text file: byte %lld is zero", path,
              (long long)(zero - text->data) + 1);
    unify_line_ends(text);
    return HMG_OK;
}
