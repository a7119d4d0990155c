/* Taking from the user's formula, adding to its translation, and pointing at a mistake. */
#include "translator.h"

#include <stdarg.h>
#include <string.h>

static bool continues_character(char byte)
{
    return ((unsigned char)byte & 0xC0) == 0x80;
}

hmg_status hmg_refuse_at(const hmg_translator *t, const char *where, const char *format, ...)
{
    char cause[1000];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);

    enum { BEFORE = 60, AFTER = 30 };
    const char *first = where - HMG_MIN(where - t->source.begin, BEFORE);
    const char *last = where + HMG_MIN(t->source.end - where, AFTER);
    char shown[BEFORE + AFTER + 1] = "";
    int column = 0;
    for (const char *at = first; at < last; at++) {
        shown[at - first] = (unsigned char)*at < ' ' ? ' ' : *at;
        column += at < where && !continues_character(*at);
    }
    return HMG_FAIL(t->error, HMG_BAD_INPUT, "%s, at position %d of the formula\n    %s\n    %*s^", cause,
                    (int)(where - t->source.begin) + 1, shown, column, "");
}

void hmg_skip_spaces(hmg_translator *t)
{
    for (int length = 1; length > 0; t->at += length)
        length = hmg_space_length((hmg_span){t->at, t->source.end});
}

hmg_status hmg_refuse_character(const hmg_translator *t, const char *wanted)
{
    hmg_span character = {t->at, t->at + 1};
    while (character.end < t->source.end && continues_character(*character.end))
        character.end++;
    return hmg_refuse_at(t, t->at, "expected %s but found '%.*s'", wanted, HMG_SHOW(character));
}

bool hmg_take(hmg_translator *t, const char *token)
{
    const int length = hmg_token_length(hmg_unread(t), token);
    t->at += length;
    return length > 0;
}

void hmg_put(hmg_translator *t, const char *text)
{
    t->is_too_long |= (ptrdiff_t)strlen(text) >= t->limit - t->out;
    if (!t->is_too_long)
        t->out = stpcpy(t->out, text);
}

void hmg_end_value(hmg_translator *t)
{
    for (hmg_bracket *inner = &t->brackets[t->depth]; inner->tight_nots > 0; inner->tight_nots--)
        hmg_put(t, ")");
    t->wants_value = false;
}
