/* Spans of text: their spaces, quotes and pieces. */
#include "hmg/parse.h"

#include <string.h>

hmg_span hmg_span_of(const char *text)
{
    return (hmg_span){text, text + strlen(text)};
}

const char *hmg_span_find(hmg_span span, char byte)
{
    const ptrdiff_t length = span.end - span.begin, piece = 1 << 18;
    ptrdiff_t first = length;
#pragma omp parallel for schedule(dynamic) reduction(min : first) if (length > 4 * piece)
    for (ptrdiff_t at = 0; at < length; at += piece) {
        const char *found =
            at < first ? memchr(span.begin + at, byte, (size_t)HMG_MIN(piece, length - at)) : NULL;
        first = found ? found - span.begin : first;
    }
    return first < length ? span.begin + first : NULL;
}

bool hmg_starts_with(hmg_span span, const char *start)
{
    const size_t length = strlen(start);
    return (size_t)(span.end - span.begin) >= length && memcmp(span.begin, start, length) == 0;
}

int hmg_space_length(hmg_span span)
{
    /* No-break, narrow no-break, thin and zero-width spaces, and the byte-order mark of a joined file. */
    static const char *const wide[] = {"\u00A0", "\u202F", "\u2009", "\u200B", "\uFEFF"};
    if (hmg_is_empty(span))
        return 0;
    const unsigned char first = (unsigned char)*span.begin;
    if (first < 0x80)
        return first == ' ' || (first >= '\t' && first <= '\r');
    for (int i = 0; i < HMG_LENGTH(wide); i++)
        if (hmg_starts_with(span, wide[i]))
            return (int)strlen(wide[i]);
    return 0;
}

hmg_span hmg_trim(hmg_span span)
{
    while (hmg_space_length(span) > 0)
        span.begin += hmg_space_length(span);
    hmg_span trimmed = {span.begin, span.begin};
    while (!hmg_is_empty(span)) {
        const int space = hmg_space_length(span);
        span.begin += HMG_MAX(space, 1);
        if (space == 0)
            trimmed.end = span.begin;
    }
    return trimmed;
}

const char *hmg_closing_quote(hmg_span span, int *opening)
{
    static const char *const pairs[][2] = {
        {"'", "'"}, {"\"", "\""}, {"\u2018", "\u2019"}, {"\u201C", "\u201D"}};
    for (int i = 0; i < HMG_LENGTH(pairs); i++) {
        if (hmg_starts_with(span, pairs[i][0])) {
            *opening = (int)strlen(pairs[i][0]);
            return pairs[i][1];
        }
    }
    return NULL;
}

hmg_span hmg_unquote(hmg_span span)
{
    span = hmg_trim(span);
    int length = 0;
    const char *quote = hmg_closing_quote(span, &length);
    if (!quote)
        return span;
    const char *inside = span.begin + length;
    const char *closing = memmem(inside, (size_t)(span.end - inside), quote, (size_t)length);
    return closing && closing + length == span.end ? (hmg_span){inside, closing} : span;
}

hmg_span hmg_span_split(hmg_span *rest, const char *separators)
{
    hmg_span piece = {rest->begin, rest->begin};
    while (piece.end < rest->end && !strchr(separators, *piece.end))
        piece.end++;
    rest->begin = piece.end < rest->end ? piece.end + 1 : NULL;
    return hmg_trim(piece);
}

char *hmg_span_copy(hmg_arena *arena, hmg_span span, hmg_error *error)
{
    char *copy = hmg_allocate(arena, span.end - span.begin + 1, 1, error);
    return copy ? memcpy(copy, span.begin, (size_t)(span.end - span.begin)) : NULL;
}
