#include "fixtures.h"

#include "settings/config.h"

TEST(numbers_are_read_as_people_type_them)
{
    static const struct {
        const char *text;
        enum unit unit;
        double number;
    } cases[] = {
        {"-20", UNIT_DBFS, -20},
        {"-20 dBFS", UNIT_DBFS, -20},
        {"\u221220,5dB", UNIT_DBFS, -20.5},
        {"44.1k", UNIT_HZ, 44100},
        {"48 kHz", UNIT_HZ, 48000},
        {"44,1\u00a0KHZ", UNIT_HZ, 44100},
        {"250ms", UNIT_SECONDS, 0.25},
        {"0,125", UNIT_SECONDS, 0.125},
        {"+.5", UNIT_NONE, 0.5},
        {"1e3", UNIT_HZ, 1000},
        {"2 min", UNIT_SECONDS, 120},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        double number = 0;
        assert_int_equal(number_parse(cases[i].text, cases[i].unit, &number), NUMBER_OK);
        assert_within(number, cases[i].number, cases[i].number);
    }
}

TEST(other_text_is_no_number)
{
    static const char *const bad[] = {"",    "nan",   "inf",   "0x10", "1e999", "--20", "-20-",
                                      "1 2", "20 Hz", "1.2.3", "-",    ".",     "5,",   "-20 dB x"};
    double number = 0;
    for (size_t i = 0; i < COUNT(bad); i++)
        assert_int_equal(number_parse(bad[i], UNIT_DBFS, &number), NUMBER_BAD);
    assert_int_equal(number_parse("1,000", UNIT_HZ, &number), NUMBER_AMBIGUOUS);
}

TEST(quoting_gives_back_any_text)
{
    static const char *const texts[] = {"",          "plain",      "two words", " edge ",
                                        "a #b",      "a;b",        "#x",        "a\\b",
                                        "say \"x\"", "line\nfeed", "\\",        "a\u00a0"};
    for (size_t i = 0; i < COUNT(texts); i++) {
        struct text quoted = {0};
        struct text value = {0};
        struct words words = {0};
        struct error error;
        words_quote_word(&quoted, texts[i]);
        assert_true(words_split(&words, quoted.data, &error));
        assert_int_equal(words.count, 1);
        assert_string_equal(words.items[0], texts[i]);
        text_truncate(&quoted, 0);
        words_quote_value(&quoted, texts[i]);
        assert_true(words_read_value(&value, quoted.data, &error));
        assert_string_equal(text_string(&value), texts[i]);
        words_free(&words);
        text_free(&quoted);
        text_free(&value);
    }
}

static bool read_text(struct settings *settings, const char *text, struct error *error)
{
    char *copy = string_copy(text);
    FILE *file = fmemopen(copy, strlen(copy), "r");
    settings_init(settings);
    const bool read = config_read(settings, file, "test.conf", SCOPE_ALL, error);
    fclose(file);
    free(copy);
    return read;
}

TEST(a_dump_reads_back_the_same)
{
    struct settings first;
    struct settings second;
    struct error error;
    assert_true(read_text(&first,
                          "Signal = A_Weighted ; why\npoles=10, 1k@0.7\nperiod = 11 s\n"
                          "burst=250ms,1\noutputs=1,3-4,9\ntrim.2=-0,1\nseed=9007199254740993\n"
                          "connect.2 = Amp + Sub [2]:in #1\nconnect.2 += \"a:b #2\"\nresume=always",
                          &error));
    struct text dump = {0};
    for (struct key key = {0}; key_next(&key, 2);)
        settings_print(&first, key, "", &dump);
    assert_non_null(
        strstr(text_string(&dump), "connect.2=Amp + Sub [2]:in\nconnect.2+=\"a:b #2\"\n"));
    assert_non_null(strstr(text_string(&dump), "poles=10,1000@0.7\n"));
    assert_non_null(strstr(text_string(&dump), "outputs=1,3-4,9\n"));
    assert_true(read_text(&second, text_string(&dump), &error));
    for (struct key key = {0}; key_next(&key, MAX_CHANNELS);)
        assert_false(settings_differ(&first, &second, key));
    assert_int_equal(second.spec.seed.value, 9007199254740993U);
    text_free(&dump);
    settings_free(&first);
    settings_free(&second);
}

TEST(an_error_names_the_line_the_setting_and_what_is_accepted)
{
    struct settings settings;
    struct error error;
    assert_false(read_text(&settings, "# first\n\norder = 9\n", &error));
    assert_string_equal(error.message,
                        "test.conf:3: order: expected a whole number from 2 to 8, not \"9\"");
    settings_free(&settings);
}

TEST(steps_add_up_as_on_paper)
{
    struct settings settings;
    struct error error;
    settings_init(&settings);
    for (int i = 0; i < 30; i++)
        assert_true(settings_assign_word(&settings, "level-=0.1", SCOPE_ALL, &error));
    assert_true(settings.level_dbfs == -23);
    assert_false(settings_assign_word(&settings, "lowpass+=100", SCOPE_ALL, &error));
    assert_false(settings_assign_word(&settings, "signal+=white", SCOPE_ALL, &error));
    assert_false(settings_assign_word(&settings, "level+=24", SCOPE_ALL, &error));
    assert_true(settings.level_dbfs == -23);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_are_read_as_people_type_them),
        cmocka_unit_test(other_text_is_no_number),
        cmocka_unit_test(quoting_gives_back_any_text),
        cmocka_unit_test(a_dump_reads_back_the_same),
        cmocka_unit_test(an_error_names_the_line_the_setting_and_what_is_accepted),
        cmocka_unit_test(steps_add_up_as_on_paper),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
