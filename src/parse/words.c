/* Keywords, and the nearest valid ones to a word that is mistyped. */
#include "hmg/parse.h"

#include <limits.h>
#include <string.h>

enum { MAX_COMPARED = 64, MAX_SUGGESTIONS = 3 };

static char fold(char c)
{
    if (c >= 'A' && c <= 'Z')
        return (char)(c - 'A' + 'a');
    return c == '-' ? '_' : c;
}

static bool starts_word(hmg_span span, const char *word)
{
    for (const char *at = span.begin; at < span.end; at++, word++)
        if (!*word || fold(*at) != fold(*word))
            return false;
    return true;
}

bool hmg_is_word(hmg_span span, const char *word)
{
    return starts_word(span, word) && !word[span.end - span.begin];
}

int hmg_find_word(hmg_span span, const char *const *words)
{
    for (int i = 0; words[i]; i++)
        if (hmg_is_word(span, words[i]))
            return i;
    return HMG_NONE;
}

hmg_status hmg_choose_word(hmg_span span, const char *const *words, const char *what, int *choice,
                           hmg_error *error)
{
    *choice = hmg_find_word(span, words);
    if (*choice != HMG_NONE)
        return HMG_OK;
    const hmg_phrase nearest = hmg_suggest_words(span, words, "", false),
                     all = hmg_list_words(words, "", "or");
    return HMG_FAIL(error, HMG_BAD_INPUT, "unknown %s '%.*s'%s; choose %s", what, HMG_SHOW(span),
                    nearest.text, all.text);
}

hmg_phrase hmg_list_words(const char *const *words, const char *prefix, const char *conjunction)
{
    hmg_phrase list = {""};
    int count = 0;
    while (words[count])
        count++;
    for (int i = 0; i < count; i++) {
        const size_t used = strlen(list.text), room = sizeof list.text - used;
        if (room < 200) {
            snprintf(list.text + used, room, " %s %d more", conjunction, count - i);
            break;
        }
        if (i > 0 && i == count - 1)
            snprintf(list.text + used, room, " %s %s%.100s", conjunction, prefix, words[i]);
        else
            snprintf(list.text + used, room, "%s%s%.100s", i > 0 ? ", " : "", prefix, words[i]);
    }
    return list;
}

/* The insertions, deletions, changes and swaps of neighbours that turn one into the other. An abbreviation
 * counts as one slip. */
static int slips_between(hmg_span span, const char *word)
{
    const char *typed = span.begin;
    const int m = (int)HMG_MIN(span.end - span.begin, MAX_COMPARED), n = (int)strnlen(word, MAX_COMPARED);
    if (m >= 3 && m < n && starts_word(span, word))
        return 1;
    int slips[MAX_COMPARED + 1][MAX_COMPARED + 1] = {{0}}; /* [i][j] between the first i and the first j */
    for (int i = 0; i <= m; i++) {
        for (int j = 0; j <= n; j++) {
            if (i == 0 || j == 0) {
                slips[i][j] = i + j;
                continue;
            }
            int least = slips[i - 1][j - 1] + (fold(typed[i - 1]) != fold(word[j - 1]));
            least = HMG_MIN(least, HMG_MIN(slips[i - 1][j], slips[i][j - 1]) + 1);
            if (i > 1 && j > 1 && fold(typed[i - 1]) == fold(word[j - 2]) &&
                fold(typed[i - 2]) == fold(word[j - 1]))
                least = HMG_MIN(least, slips[i - 2][j - 2] + 1);
            slips[i][j] = least;
        }
    }
    return slips[m][n];
}

hmg_phrase hmg_suggest_words(hmg_span span, const char *const *words, const char *prefix, bool always)
{
    const char *nearest[MAX_SUGGESTIONS + 1] = {0};
    int count = 0, least = always ? INT_MAX : (int)HMG_MIN((span.end - span.begin + 1) / 3, 3);
    for (int i = 0; words[i]; i++) {
        const int slips = slips_between(span, words[i]);
        if (slips < least) {
            least = slips;
            count = 0;
        }
        if (slips == least && count < MAX_SUGGESTIONS)
            nearest[count++] = words[i];
    }
    nearest[count] = NULL;

    hmg_phrase hint = {""};
    if (count > 0) {
        const hmg_phrase list = hmg_list_words(nearest, prefix, "or");
        snprintf(hint.text, sizeof hint.text, " (did you mean %.400s?)", list.text);
    }
    return hint;
}
