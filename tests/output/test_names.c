/* Names stay plain text, whatever bytes they hold. */
#include "output/common/names.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

static void assert_prints(const char *name, hmg_syntax syntax, const char *expected)
{
    char text[128] = "";
    FILE *stream = fmemopen(text, sizeof text, "w");
    assert_non_null(stream);
    hmg_put_name(stream, name, syntax);
    fclose(stream);
    assert_string_equal(text, expected);
}

static void utf8_is_kept(void **state)
{
    (void)state;
    const char *name = "Löß 粘土 \xF0\x9F\xAA\xA8";
    for (hmg_syntax syntax = HMG_FOR_TERMINAL; syntax <= HMG_FOR_XML; syntax++)
        assert_prints(name, syntax, name);
    assert_int_equal(hmg_put_name(NULL, name, HMG_FOR_TERMINAL), 8);
}

static void other_bytes_are_latin_1(void **state)
{
    (void)state;
    assert_prints("L\xF6\xDF", HMG_FOR_JSON, "Löß");
    assert_prints("\xC0\xAF", HMG_FOR_JSON, "À¯");           /* too long a form */
    assert_prints("\xED\xB0\xB0", HMG_FOR_JSON, "í°°");      /* a surrogate */
    assert_prints("\xF4\xB0\xB0\xB0", HMG_FOR_JSON, "ô°°°"); /* past the last character */
    assert_prints("\xE2\x82", HMG_FOR_JSON, "â\\u0082");     /* cut short */
}

static void each_syntax_has_its_escapes(void **state)
{
    (void)state;
    const char *name = "<a&\"\\\t\033";
    assert_prints(name, HMG_FOR_JSON, "<a&\\\"\\\\\\u0009\\u001b");
    assert_prints(name, HMG_FOR_XML, "&#60;a&#38;&#34;\\\\x09\\x1b");
    assert_prints(name, HMG_FOR_TERMINAL, "<a&\"\\\\x09\\x1b");
    assert_prints("\xEF\xBF\xBF", HMG_FOR_XML, "\\xffff");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(utf8_is_kept),
        cmocka_unit_test(other_bytes_are_latin_1),
        cmocka_unit_test(each_syntax_has_its_escapes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
