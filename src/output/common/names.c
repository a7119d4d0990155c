/* Names that came from the user, made safe for a terminal, JSON and XML. */
#include "names.h"

#include <string.h>

/* The character at *text, which moves past it. */
static uint32_t next_character(const unsigned char **text)
{
    static const uint32_t smallest[] = {0, 0x80, 0x800, 0x10000}; /* by the number of further bytes */
    const unsigned char *bytes = (*text)++;
    if (bytes[0] < 0xC0 || bytes[0] > 0xF4)
        return bytes[0];
    const int further = 1 + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
    uint32_t code = bytes[0] & (0x3FU >> further);
    for (int i = 1; i <= further; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return bytes[0];
        code = code << 6 | (bytes[i] & 0x3FU);
    }
    if (code < smallest[further] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
        return bytes[0];
    *text += further;
    return code;
}

static void put_utf8(FILE *stream, uint32_t code)
{
    static const uint32_t marks[] = {0, 0xC0, 0xE0, 0xF0};
    const int further = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    fputc((int)(marks[further] | code >> 6 * further), stream);
    for (int i = further - 1; i >= 0; i--)
        fputc((int)(0x80 | (code >> 6 * i & 0x3F)), stream);
}

static void put_character(FILE *stream, uint32_t code, hmg_syntax syntax)
{
    const bool is_control = code < 0x20 || (code >= 0x7F && code < 0xA0) || code == 0xFFFE || code == 0xFFFF;
    if (is_control && syntax == HMG_FOR_JSON)
        fprintf(stream, "\\u%04x", (unsigned)code);
    else if (is_control) /* XML has no way to write most of them, and a terminal would obey them */
        fprintf(stream, "\\x%02x", (unsigned)code);
    else if (syntax == HMG_FOR_JSON && (code == '"' || code == '\\'))
        fprintf(stream, "\\%c", (int)code);
    else if (syntax == HMG_FOR_XML && code < 0x80 && strchr("<>&\"'", (int)code))
        fprintf(stream, "&#%u;", (unsigned)code);
    else
        put_utf8(stream, code);
}

int hmg_put_name(FILE *stream, const char *name, hmg_syntax syntax)
{
    int count = 0;
    for (const unsigned char *text = (const unsigned char *)name; *text; count++) {
        const uint32_t code = next_character(&text);
        if (stream)
            put_character(stream, code, syntax);
    }
    return count;
}

int hmg_put_group(FILE *stream, const hmg_mesh *mesh, const hmg_group *group, hmg_syntax syntax)
{
    char number[16], suffix[24] = "";
    snprintf(number, sizeof number, "%d", group->tag);
    const char *name = group->name && group->name[0] ? group->name : number;
    if (hmg_mesh_find_group(mesh, group->dim, name) != group)
        snprintf(suffix, sizeof suffix, " (%s)", number);
    const int length = hmg_put_name(stream, name, syntax);
    return length + hmg_put_name(stream, suffix, syntax);
}
