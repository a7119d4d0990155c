/* Whole files in memory, and the encodings in which people save text. */
#include "hmg/base.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* A stream that never ends, or a huge file, must be refused before it has filled the machine. */
static hmg_status make_room(hmg_arena *arena, const char *path, hmg_text *text, hmg_offset capacity,
                            hmg_error *error)
{
    const char *limit = NULL;
    const bool fits = capacity < (64 << 20) || (double)capacity < hmg_memory_available(&limit);
    HMG_CHECK(fits, error, HMG_SYSTEM_FAILURE,
              "out of memory: reading %s needs %.0f MiB, which is more than %s leaves", path,
              (double)capacity / (1 << 20), limit);
    HMG_RESIZE(arena, text->data, capacity, error);
    return HMG_OK;
}

/* Reads the start of a regular file on all threads, and returns how much of it. What they miss, as where it
 * shrinks or a read fails, is left to the plain loop. */
static hmg_offset read_in_pieces(int file, hmg_offset size, char *data)
{
    const hmg_offset piece = 1 << 18, count = size / piece;
    if (count < 4 || lseek(file, 0, SEEK_CUR) != 0)
        return 0;
    _Atomic bool is_whole = true;
    HMG_SHARED_FOR (i, count, 1)
        if (pread(file, data + i * piece, (size_t)piece, i * piece) != piece)
            is_whole = false;
    return is_whole && lseek(file, count * piece, SEEK_SET) > 0 ? count * piece : 0;
}

static hmg_status read_to_end(hmg_arena *arena, const char *path, int file, hmg_text *text, hmg_error *error)
{
    struct stat about;
    const bool has_size = fstat(file, &about) == 0 && S_ISREG(about.st_mode) && about.st_size > 0;
    hmg_offset capacity = has_size ? about.st_size + 2 : 1 << 16; /* the zero byte, and one to see the end */
    HMG_TRY(make_room(arena, path, text, capacity, error));
    text->size = has_size ? read_in_pieces(file, about.st_size, text->data) : 0;
    for (;;) {
        const ssize_t got = read(file, text->data + text->size, (size_t)(capacity - 1 - text->size));
        if (got == 0) {
            text->data[text->size] = '\0';
            return HMG_OK;
        }
        HMG_CHECK(got > 0 || errno == EINTR, error, HMG_BAD_INPUT, "cannot read %s: %s", path,
                  strerror(errno));
        text->size += HMG_MAX(got, 0);
        if (text->size == capacity - 1) {
            capacity *= 2;
            HMG_TRY(make_room(arena, path, text, capacity, error));
        }
    }
}

hmg_status hmg_read_file(hmg_arena *arena, const char *path, hmg_text *text, hmg_error *error)
{
    *text = (hmg_text){0};
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    HMG_CHECK(file >= 0, error, HMG_BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
    const hmg_status status = read_to_end(arena, path, file, text, error);
    close(file);
    return status;
}

/* UTF-16 or UTF-32. */
typedef struct {
    int width; /* bytes in a code unit; 1 for any encoding that holds ASCII as it is */
    bool big_endian;
} encoding;

static uint32_t code_unit(const char *bytes, encoding form)
{
    uint32_t unit = 0;
    for (int i = 0; i < form.width; i++)
        unit = unit << 8 | (unsigned char)bytes[form.big_endian ? i : form.width - 1 - i];
    return unit;
}

/* Wide text starts with its mark, or else with two ASCII characters. */
static encoding detect_encoding(const hmg_text *text)
{
    static const encoding forms[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (int i = 0; i < HMG_LENGTH(forms); i++) {
        if (text->size < forms[i].width)
            continue;
        const uint32_t first = code_unit(text->data, forms[i]);
        const uint32_t second =
            text->size >= 2 * forms[i].width ? code_unit(text->data + forms[i].width, forms[i]) : 0;
        if (first == 0xFEFF || (first >= '\t' && first < 0x80 && second >= '\t' && second < 0x80))
            return forms[i];
    }
    return (encoding){.width = 1};
}

static char *put_utf8(char *to, uint32_t code)
{
    static const unsigned char lead[] = {0, 0xC0, 0xE0, 0xF0};
    const int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *to++ = (char)(lead[more] | code >> 6 * more);
    for (int i = more - 1; i >= 0; i--)
        *to++ = (char)(0x80 | (code >> 6 * i & 0x3F));
    return to;
}

static hmg_status convert_to_utf8(hmg_arena *arena, const char *path, encoding form, hmg_text *text,
                                  hmg_error *error)
{
    HMG_CHECK(text->size % form.width == 0, error, HMG_BAD_INPUT,
              "%s is UTF-%d text that ends in the middle of a character: was it cut short?", path,
              8 * form.width);
    char *utf8 = NULL;
    HMG_NEW(arena, utf8, text->size / 2 * 3 + 1, error);
    char *to = utf8;
    for (hmg_offset at = 0; at < text->size; at += form.width) {
        uint32_t code = code_unit(text->data + at, form);
        const uint32_t next =
            at + form.width < text->size ? code_unit(text->data + at + form.width, form) : 0;
        if (code >> 10 == 0xD800 >> 10 && next >> 10 == 0xDC00 >> 10) { /* a surrogate pair */
            code = 0x10000 + ((code & 0x3FF) << 10 | (next & 0x3FF));
            at += form.width;
        }
        const bool is_character = code <= 0x10FFFF && code >> 11 != 0xD800 >> 11;
        to = put_utf8(to, is_character ? code : 0xFFFD);
    }
    hmg_release(arena, text->data);
    *text = (hmg_text){.data = utf8, .size = to - utf8};
    return HMG_OK;
}

hmg_status hmg_decode_text(hmg_arena *arena, const char *path, hmg_text *text, hmg_error *error)
{
    const encoding form = detect_encoding(text);
    if (form.width > 1)
        HMG_TRY(convert_to_utf8(arena, path, form, text, error));

    hmg_offset marks = 0; /* a file that was converted twice has two */
    while (text->size - marks >= 3 && memcmp(text->data + marks, "\xEF\xBB\xBF", 3) == 0)
        marks += 3;
    if (marks > 0) {
        text->size -= marks;
        memmove(text->data, text->data + marks, (size_t)text->size + 1);
    }
    return HMG_OK;
}
