#include "scratch.h"

#include "io/file/text_file.h"

static const double six[] = {1.5, -2, 0.003, 40, 5.25, 6};

static void every_dialect_gives_the_same_table(void **state)
{
    (void)state;
    static const char *const texts[] = {
        "1.5,-2,3e-3\n40,5.25,6",
        "\xef\xbb\xbf 1.5, -2, 0.003,\r\n\r\n40, 5.25, 6,\r\n,,,\r\n",
        "1.5 -2   .003\r  40 5.25 +6.\r\x1a",
        "1,5;-2;0,003\n40;5,25;6\n",
        "1,5\t-2\t3,0E-03\t\n40\t5,25\t6\t\n",
        "1,5 -2 0,003\n40 5,25 6\n",
        "\"1,5\",\"-2\",\"0,003\"\n\"40\",\"5,25\",\"6\"\n",
        "1.5|-2|0.003\n40|5.25|6\n",
        "1.5,\t-2,\t0.003\n40,\t5.25,\t6\n",
        "sep=:\n1.5:-2:0.003\n40:5.25:6\n",
        "Run 3; try 2\nL\xe4nge,\"a, \"\"b\"\"\",\"c\nd\"\n-,mm,s\n1.5,-2,0.003\n40,5.25,6\n",
        "# x y z\n% more\n0.15D+01 −2 0.3-002 # first\n// next\n4d1 5.25 6\n",
        ",0,1,2\n0,1.5,-2,0.003\n1,40,5.25,6\n",
        "\"\",\"V1\",\"V2\",\"V3\"\n\"a\",1.5,-2,0.003\n\"b\",40,5.25,6\n",
        "\"V1\" \"V2\" \"V3\"\n\"3\" 1.5 -2 0.003\n\"7\" 40 5.25 6\n",
        ",a,a,b\n,1,2,1\n0,1.5,-2,0.003\n1,40,5.25,6\n",
        "title\n\"\"\n1.500;-2;0.003\n40;5.250;6\n",
        ",400,402,404\n0,1.5,-2,0.003\n1,40,5.25,6\n",
        "########\n####,,\n#x,y,z\n1.5,-2,0.003\n#1.5,2,3\n40,5.25,6\n",
        ";;;\n;x;y;z\n;1,5;-2;0,003\n;40;5,25;6\n",
    };
    for (size_t k = 0; k < LENGTH(texts); k++) {
        assert_matrix(save_text("A.CSV", texts[k]), 2, 3, six);
    }
    assert_matrix(save_text("ascii.mat", texts[2]), 2, 3, six);
}

static void a_comma_in_one_column_needs_evidence(void **state)
{
    (void)state;
    assert_matrix(save_text("a", "1,5\n2,05\n"), 2, 1, (double[]){1.5, 2.05});
    assert_matrix(save_text("a", "1,5\n2\n"), 2, 1, (double[]){1.5, 2});
    assert_matrix(save_text("a", "sep=;\n1,5\n4,2\n"), 2, 1, (double[]){1.5, 4.2});
    assert_matrix(save_text("a", "x,y\n1,5\n4,2\n"), 2, 2, (double[]){1, 5, 4, 2});
    assert_matrix(save_text("a", "1,5\n4,-2\n"), 2, 2, (double[]){1, 5, 4, -2});
    assert_refused(try_open(save_text("a", "1,5\n4,2\n")), "line 1: '1,5' may be two numbers");
}

static void three_decimals_are_no_thousands_when_it_shows(void **state)
{
    (void)state;
    assert_matrix(save_text("a", "1.144;2.920\n"), 1, 2, (double[]){1.144, 2.92});
    assert_matrix(save_text("a", "1.144;2920\n"), 1, 2, (double[]){1.144, 2920});
    assert_matrix(save_text("a", "25 179,5\n26 17,5\n"), 2, 2, (double[]){25, 179.5, 26, 17.5});
}

static void doubtful_text_is_refused_with_its_line(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"0,1,2\n0.5,1.5,2.5\n", "header=False"},
        {"0,1,2\n7,8,9\n", "header=False"},
        {"0\n0.5\n1.5\n", "header=False"},
        {"0,0.5\n1,1.5\n2,2.5\n", "index=False"},
        {"id,x,y\n1,5,6\n2,7,8\n3,9,9\n", "index=False"},
        {"1.5,2\n3\n", "line 2 has 1 value, but line 1 has 2"},
        {"1.5,oops\n3,4\n", "line 1, column 2: 'oops'"},
        {"oops,1.5\n3,4\n", "line 1, column 1: 'oops'"},
        {"1.5kg\n3\n", "line 1, column 1"},
        {"1.5,,2\n3,4,5\n", "line 1 has no value in column 2"},
        {"1.5\n#N/A\n2\n", "line 2 has no value"},
        {"1.5,2\n#SPILL!,3\n", "line 2 has no value"},
        {"1,5;2\n#N/D;3\n", "line 2 has no value"},
        {"1.5,2\n########,3\n", "line 2 has no value"},
        {",2.5,7\n1.5,3,4\n", "line 1 has no value"},
        {"400,402,404,406\n0.5,1.5,2.5,3.5\n", "the columns' names"},
        {"1.5,2\nTotal,2\n", "line 2 ('Total') looks like a summary"},
        {"1,234\t5\n2,500\t6\n", "decimals or thousands"},
        {"1.144;531\n980;2.920\n", "line 1: the point in '1.144' may mark decimals or thousands"},
        {"25 179,25\n-6 982\n", "columns or thousands"},
        {"1.5\n\"\"\n2.5\n", "line 2 has no value"},
        {"1,5;2.5\n", "one decimal mark"},
        {"1,05,2,5\n", "'05' looks like"},
        {"0x10 2\n", "'0x10'"},
        {"x,y\n", "no rows of numbers"},
    };
    for (size_t k = 0; k < LENGTH(cases); k++) {
        assert_refused(try_open(save_text("a.csv", cases[k][0])), cases[k][1]);
    }
}

static void counting_is_data_when_it_shows(void **state)
{
    (void)state;
    assert_matrix(save_text("a", "0.0,1,2\n7,8,9\n"), 2, 3, (double[]){0, 1, 2, 7, 8, 9});
    const Array array = assert_matrix(save_text("a", "0\n0\n1\n"), 3, 1, (double[]){0, 0, 1});
    assert_non_null(strstr(array.note, "read as data"));
    assert_non_null(assert_matrix(save_text("a", "0 0.5\n"), 1, 2, (double[]){0, 0.5}).note);
}

static void every_encoding_becomes_utf8(void **state)
{
    (void)state;
    const char *paths[] = {
        SAVE("a", "a\xc3\xa9\nb\n"),
        SAVE("a", "\xef\xbb\xbf\x61\xc3\xa9\r\nb"),
        SAVE("a", "a\xe9\rb\r"),
        SAVE("a", "\xff\xfe\x61\0\xe9\0\r\0\n\0b\0"),
        SAVE("a", "\xfe\xff\0a\0\xe9\0\n\0b"),
        SAVE("a", "a\0\xe9\0\n\0b\0"),
        SAVE("a", "\xff\xfe\0\0a\0\0\0\xe9\0\0\0\n\0\0\0b\0\0\0"),
    };
    char *text;
    for (size_t k = 0; k < LENGTH(paths); k++) {
        assert_ok(regtune_text_file_read(arena, paths[k], 100, &text, &(bool){false}));
        assert_string_equal(text, "aé\nb\n");
    }
    assert_refused(regtune_text_file_read(arena, paths[0], 5, &text, &(bool){false}),
                   "limit of 5 B");
    assert_refused(
        regtune_text_file_read(arena, SAVE("a", "\xff\xfe\x61\0b"), 100, &text, &(bool){false}),
        "UTF-16LE at offset 4");
    assert_refused(
        regtune_text_file_read(arena, SAVE("a", "one\ntwo\0"), 100, &text, &(bool){false}),
        "line 2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(every_dialect_gives_the_same_table),
        TEST(a_comma_in_one_column_needs_evidence),
        TEST(three_decimals_are_no_thousands_when_it_shows),
        TEST(doubtful_text_is_refused_with_its_line),
        TEST(counting_is_data_when_it_shows),
        TEST(every_encoding_becomes_utf8),
    };
    return RUN_TESTS(tests);
}
