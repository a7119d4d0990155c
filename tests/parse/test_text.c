/* Numbers, words and encodings. */
#include "hmg/parse.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static void numbers_are_rounded_as_by_strtod(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int trial = 0; trial < 100000; trial++) {
        seed = seed * 6364136223846793005U + 1442695040888963407U;
        const double number = ldexp((double)(seed >> 11), (int)(seed % 200) - 150);
        char text[400];
        snprintf(text, sizeof text, trial % 3 == 0 ? "%.*f" : "%.*e", trial % 25,
                 trial % 2 ? number : -number);
        double value = NAN;
        assert_ptr_equal(hmg_scan_number(text, '.', &value), text + strlen(text));
        assert_true(value == strtod(text, NULL));
    }
}

static void numbers_end_where_they_should(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        char point;
        int length;
        double value;
    } cases[] = {{"1.0D+03,", '.', 7, 1000}, {".0225", '.', 5, 0.0225}, {"5.x", '.', 2, 5},
                 {"2e", '.', 1, 2},          {"2e+x", '.', 1, 2},       {"0x10", '.', 1, 0},
                 {"1,5", '.', 1, 1},         {"1,5d1", ',', 5, 15},     {"1, 5", ',', 1, 1},
                 {"-.", '.', 0, 0},          {"nan", '.', 0, 0},        {"1e99999999999", '.', 13, INFINITY}};
    for (int i = 0; i < HMG_LENGTH(cases); i++) {
        double value = 0;
        assert_int_equal(hmg_scan_number(cases[i].text, cases[i].point, &value) - cases[i].text,
                         cases[i].length);
        assert_true(value == cases[i].value);
    }
}

static void slips_get_the_nearest_words(void **state)
{
    (void)state;
    static const char *const words[] = {"xmin", "xmax", "smooth_steps", "smoother", NULL};
    static const char *const cases[][2] = {{"xmni", " (did you mean xmin?)"},
                                           {"smooth", " (did you mean smooth_steps or smoother?)"},
                                           {"SMOOTH-STEP", " (did you mean smooth_steps?)"},
                                           {"upstream", ""}};
    for (int i = 0; i < HMG_LENGTH(cases); i++) {
        const hmg_phrase hint = hmg_suggest_words(hmg_span_of(cases[i][0]), words, "", false);
        assert_string_equal(hint.text, cases[i][1]);
    }
}

static void quotes_go_only_from_around_the_whole(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {" 'a b' ", "a b"}, {"\u201Ca\u201D\u00A0", "a"}, {"'a','b'", "'a','b'"}, {"\"", "\""}, {"''", ""}};
    for (int i = 0; i < HMG_LENGTH(cases); i++) {
        const hmg_span inside = hmg_unquote(hmg_span_of(cases[i][0]));
        assert_true(hmg_is_word(inside, cases[i][1]));
    }
}

/* `expected` is the text, or a part of the message. */
static void check_lines(const char *bytes, size_t size, hmg_status status, const char *expected)
{
    HMG_SCRATCH(arena);
    hmg_error error;
    hmg_text text = {hmg_span_copy(&arena, (hmg_span){bytes, bytes + size}, &error), (hmg_offset)size};
    assert_int_equal(hmg_prepare_lines(&arena, "file", &text, &error), status);
    if (status == HMG_OK) {
        assert_string_equal(text.data, expected);
        assert_int_equal(text.size, strlen(expected));
    } else {
        assert_non_null(strstr(error.message, expected));
    }
}

#define BYTES(literal) literal, sizeof(literal) - 1

static void every_encoding_becomes_utf8_lines(void **state)
{
    (void)state;
    check_lines(BYTES("\xEF\xBB\xBFx\r\ny\rz\n\x1A"), HMG_OK, "x\ny\nz\n");
    check_lines(BYTES("\xFF\xFEx\0\xB5\0\xAC\x20\x35\xD8\x58\xDC"), HMG_OK, "x\u00B5\u20AC\U0001D458");
    check_lines(BYTES("\xFE\xFF\0x\xD8\x35\0y"), HMG_OK, "x\uFFFDy");
    check_lines(BYTES("x\0y\0"), HMG_OK, "xy");
    check_lines(BYTES("\xFF\xFE\0\0x\0\0\0"), HMG_OK, "x");
    check_lines(BYTES(""), HMG_OK, "");
    check_lines(BYTES("\xFF\xFEx\0y"), HMG_BAD_INPUT, "cut short");
    check_lines(BYTES("xy\0z"), HMG_BAD_INPUT, "byte 3 is zero");
    check_lines(BYTES("\x1F\x8B\x08"), HMG_BAD_INPUT, "gzip");
}

static void the_first_such_byte_is_found_in_a_long_span(void **state)
{
    (void)state;
    enum { LENGTH = 3 << 20 };
    static char text[LENGTH + 1];
    const hmg_span span = {text, text + LENGTH};
    hmg_threads_start(3);
    text[LENGTH] = 'x';
    assert_null(hmg_span_find(span, 'x'));
    for (int at = LENGTH - 1; at >= 0; at -= at % 2 ? (1 << 18) - 1 : 1) {
        text[at] = 'x';
        assert_ptr_equal(hmg_span_find(span, 'x'), text + at);
    }
    assert_null(hmg_span_find((hmg_span){text, text}, 'x'));
    hmg_threads_start(1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_are_rounded_as_by_strtod),
        cmocka_unit_test(numbers_end_where_they_should),
        cmocka_unit_test(slips_get_the_nearest_words),
        cmocka_unit_test(quotes_go_only_from_around_the_whole),
        cmocka_unit_test(the_first_such_byte_is_found_in_a_long_span),
        cmocka_unit_test(every_encoding_becomes_utf8_lines),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
