/* The pieces of what people type: words, numbers and lines, and hints for a word that is mistyped. */
#ifndef HMG_PARSE_H
#define HMG_PARSE_H

#include "hmg/base.h"

/* ---- Spans of text ---- */

typedef struct {
    const char *begin, *end;
} hmg_span;

/* The arguments of "%.*s" that show a span, or the start of a long one. */
#define HMG_SHOW(span) (int)HMG_MIN((span).end - (span).begin, 100), (span).begin

hmg_span hmg_span_of(const char *text);

bool hmg_starts_with(hmg_span span, const char *start);

/* The first such byte, or NULL. All threads search a long span. */
const char *hmg_span_find(hmg_span span, char byte);

static inline bool hmg_is_empty(hmg_span span)
{
    return span.begin == span.end;
}

static inline bool hmg_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline bool hmg_is_letter(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

/* The length in bytes of the space that starts the span, which may be a no-break one; 0 if there is none. */
int hmg_space_length(hmg_span span);

hmg_span hmg_trim(hmg_span span);

/* The quote that closes the one at the start of the span, straight or curly, and in `opening` the length of
 * that one. NULL if the span starts with no quote. */
const char *hmg_closing_quote(hmg_span span, int *opening);

/* The span without its spaces, and without a pair of quotes around the whole. */
hmg_span hmg_unquote(hmg_span span);

/* Takes from `rest` what comes before the first of `separators`, trimmed. After the last piece, rest->begin
 * is NULL. */
hmg_span hmg_span_split(hmg_span *rest, const char *separators);

/* A string in the arena, or NULL with the error set. */
char *hmg_span_copy(hmg_arena *arena, hmg_span span, hmg_error *error);

/* ---- Files of lines ---- */

/* Decodes a file that was typed or exported, refuses one that is not text, and ends every line with '\n'
 * alone. `path` is for messages. */
hmg_status hmg_prepare_lines(hmg_arena *arena, const char *path, hmg_text *text, hmg_error *error);

/* ---- Keywords ---- */

/* Equality in any letter case, with '-' and '_' alike. */
bool hmg_is_word(hmg_span span, const char *word);

/* The place of the word in a list that ends with NULL, or HMG_NONE. */
int hmg_find_word(hmg_span span, const char *const *words);

/* The same, but an unknown word fails with the valid ones. `what` is a noun such as "method". */
hmg_status hmg_choose_word(hmg_span span, const char *const *words, const char *what, int *choice,
                           hmg_error *error);

typedef struct {
    char text[800];
} hmg_phrase;

/* "a, b and c", from a list that ends with NULL. A long list ends with "and 12 more". */
hmg_phrase hmg_list_words(const char *const *words, const char *prefix, const char *conjunction);

/* " (did you mean a or b?)" for the words nearest to the span. Unless `always` is set, it is empty where none
 * is near enough to be a slip. */
hmg_phrase hmg_suggest_words(hmg_span span, const char *const *words, const char *prefix, bool always);

/* ---- Numbers ---- */

/* Reads a decimal number such as 12, -.5, 1e-3 or 1.0D+03, with `point` for its decimal point. Returns its
 * end, or `text` if there is none. The value is correctly rounded, and infinite if it is too large. */
const char *hmg_scan_number(const char *text, char point, double *value);

/* True if the whole span is one finite number, or one whole number. The span lies within a string. */
bool hmg_parse_real(hmg_span span, double *value);
bool hmg_parse_integer(hmg_span span, int64_t *value);

#endif
