#include "cli/escape.h"

#include <locale.h>
#include <wchar.h>

#include "base/units.h"
#include "cli/json_line.h"
#include "cli/words.h"
#include "support/random.h"
#include "support/test.h"

enum { NAME_SIZE = 24 };

/* Mostly the bytes of which controls and broken characters are made. */
static void random_name(struct random *random, char name[NAME_SIZE]) {
    static const char risky[] = "\\xn\"\n\033\x7f\xc2\x9b\xae\x80\xe2\xed\xa0\xf0\xf4\x90\xc0";
    const size_t length = random_below(random, NAME_SIZE);
    for (size_t i = 0; i < length; i++) {
        name[i] = random_one_in(random, 4) ? (char)(1 + random_below(random, 255))
                                           : risky[random_below(random, sizeof risky - 1)];
    }
    name[length] = '\0';
}

/* The C library is the judge of what is UTF-8 here. */
static void assert_harmless(const char *text) {
    wchar_t wide[1024];
    const size_t length = mbstowcs(wide, text, ARRAY_LENGTH(wide));
    assert_true(length < ARRAY_LENGTH(wide));
    for (size_t i = 0; i < length; i++) {
        assert_false(wide[i] < ' ' || (wide[i] >= 0x7f && wide[i] <= 0x9f) || wide[i] == 0x202e);
    }
}

static char hex_byte(const char *digits) {
    return (char)strtol((char[]){digits[0], digits[1], '\0'}, NULL, 16);
}

static void unescape(char *text) {
    char *end = text;
    for (; *text != '\0'; text++) {
        if (*text != '\\') {
            *end++ = *text;
        } else if (*++text == 'x') {
            *end++ = hex_byte(text + 1);
            text += 2;
        } else {
            *end++ = "\n\t\r\\"[strcspn("ntr\\", (char[]){*text, '\0'})];
        }
    }
    *end = '\0';
}

static void what_a_terminal_would_obey_is_escaped(void **state) {
    (void)state;
    const char *const cases[][2] = {
        {"caf\xc3\xa9 \xf0\x9f\x98\x80", "caf\xc3\xa9 \xf0\x9f\x98\x80"},
        {"a\nb\tc\rd\\n", "a\\nb\\tc\\rd\\\\n"},
        {"\033]0;x\a\x7f", "\\x1b]0;x\\x07\\x7f"},
        {"\xc2\x9b", "\\xc2\\x9b"},                   /* C1 control */
        {"\xe2\x81\xa9", "\\xe2\\x81\\xa9"},          /* end of a bidirectional isolate */
        {"\xc0\xaf", "\\xc0\\xaf"},                   /* overlong */
        {"\xed\xa0\x80", "\\xed\\xa0\\x80"},          /* surrogate */
        {"\xf4\x90\x80\x80", "\\xf4\\x90\\x80\\x80"}, /* past U+10FFFF */
        {"\xe2\x82", "\\xe2\\x82"},                   /* cut short */
        {"\xff\xc3\xa9", "\\xff\xc3\xa9"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        char *escaped = escape_text(cases[i][0]);
        assert_string_equal(escaped, cases[i][1]);
        free(escaped);
    }
}

static void content_keeps_tabs_and_backslashes(void **state) {
    (void)state;
    char escaped[64];
    (void)escape_content_into(escaped, LITERAL("\ta\\b\033\0\r"));
    assert_string_equal(escaped, "\ta\\b\\x1b\\x00\\r");
}

static void any_name_becomes_harmless_text_and_back(void **state) {
    (void)state;
    struct random random = {test_seed(1)};
    for (uint64_t round = test_rounds(20000); round > 0; round--) {
        char name[NAME_SIZE];
        random_name(&random, name);
        char *escaped = escape_text(name);
        assert_harmless(escaped);
        unescape(escaped);
        assert_string_equal(escaped, name);
        free(escaped);
    }
}

static void assert_holds_name(const json_t *object, const char *name) {
    const char *hex = json_string_value(json_object_get(object, "path_hex"));
    if (hex == NULL) {
        assert_string_equal(json_string_value(json_object_get(object, "path")), name);
        return;
    }
    assert_int_equal(strlen(hex), 2 * strlen(name));
    for (size_t i = 0; name[i] != '\0'; i++) {
        assert_int_equal(hex_byte(hex + 2 * i), name[i]);
    }
}

static void any_name_becomes_harmless_json_and_back(void **state) {
    (void)state;
    struct random random = {test_seed(2)};
    for (uint64_t round = test_rounds(10000); round > 0; round--) {
        char name[NAME_SIZE];
        random_name(&random, name);
        struct json_line line = {0};
        json_line_add_text(&line, "path", name);
        char *text = json_line_finish(&line);
        assert_harmless(text);
        json_t *parsed = json_loads(text, 0, NULL);
        assert_non_null(parsed);
        assert_holds_name(parsed, name);
        json_decref(parsed);
        free(text);
    }
}

static void sizes_take_the_unit_that_fits(void **state) {
    (void)state;
    const struct {
        uint64_t size_bytes;
        const char *text;
    } cases[] = {
        {1023, "1023 B"}, {1536, "1.5 KiB"}, {MIB - 1, "1.0 MiB"}, {UINT64_MAX, "16.0 EiB"}};
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        const struct words words = words_size(cases[i].size_bytes);
        assert_string_equal(words.text, cases[i].text);
    }
}

static int use_utf8(void **state) {
    (void)state;
    return setlocale(LC_CTYPE, "C.UTF-8") == NULL;
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_a_terminal_would_obey_is_escaped),
        cmocka_unit_test(content_keeps_tabs_and_backslashes),
        cmocka_unit_test(any_name_becomes_harmless_text_and_back),
        cmocka_unit_test(any_name_becomes_harmless_json_and_back),
        cmocka_unit_test(sizes_take_the_unit_that_fits),
    };
    return cmocka_run_group_tests(tests, use_utf8, NULL);
}
