/* The formats of a permeability file, most on a grid of 2 x 2 boxes. */
#include "permeability/read.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

static hmg_status load_nothing(hmg_arena *arena, const char *path, hmg_text *text, hmg_error *error)
{
    (void)arena, (void)text;
    return HMG_FAIL(error, HMG_BAD_INPUT, "no %s", path);
}

static const hmg_read_limits limits = {load_nothing, HMG_MAX_CELLS};

/* The values as "kx | ky | kz", or the message. */
static hmg_error read_text(const char *content, int num_dims)
{
    HMG_SCRATCH(arena);
    hmg_error result = {0};
    const hmg_kappa_file file = {.path = "k", .num_dims = num_dims, .dims = {2, 2, 1}};
    hmg_text text = {hmg_span_copy(&arena, hmg_span_of(content), &result), (hmg_offset)strlen(content)};
    hmg_permeability field;
    if (hmg_permeability_parse(&arena, &file, &text, limits, NULL, &field, &result) != HMG_OK)
        return result;
    result.message[0] = '\0';
    for (int d = 0; d < 3; d++) {
        const double *k = field.along[d];
        if (k)
            snprintf(result.message + strlen(result.message), 200, "%s%.9g %.9g %.9g %.9g",
                     d > 0 ? " | " : "", k[0], k[1], k[2], k[3]);
    }
    return result;
}

static void check_values(const char *content, int num_dims, const char *values)
{
    const hmg_error result = read_text(content, num_dims);
    if (result.status != HMG_OK || strcmp(result.message, values) != 0)
        fail_msg("%s\ngives %s", content, result.message);
}

static void check_refusal(const char *content, const char *message)
{
    const hmg_error result = read_text(content, 2);
    if (result.status != HMG_BAD_INPUT || !strstr(result.message, message))
        fail_msg("%s\ngives %s", content, result.message);
}

static void plain_numbers_as_people_save_them(void **state)
{
    (void)state;
    static const char *const formats[] = {
        "1.5 0.0225 1000 7",
        "\xEF\xBB\xBF+1.5\t.0225\r\n1.0D+03\t7.\r\n\r\n",
        "1.5,0.0225,\n,,\n1000,7,\n",
        "\"1.5\";\"0.0225\"\n;\n\"1e3\";\"7\"",
        "Layer 75, in m/s /\n\n1.5 0.0225\n1000 7\n",
        "2 x 2 values of kx\nsep=,\n1.5, 0.0225, 1000, 7",
        "PERMX of the top layer\n1.5 0.0225 1000 7",
        "# 1,5 2 3\n1.5\u00A00.0225 # row 1\n-- row 2\n1000 1*7",
        "1,5 0,0225\n1000 7",
        "1,5;0,0225\n1000,0;7,0",
        "1,5\t2,25E-2\n1000,0\t7,0",
        "\"1,5\",\"0,0225\"\n\"1000\",\"7\"\n",
    };
    for (int i = 0; i < HMG_LENGTH(formats); i++)
        check_values(formats[i], 2, "1.5 0.0225 1000 7");
    check_values("1,2\n3,4\n", 2, "1 2 3 4");
    check_values("1,2,3,4\n5,6,7,8\n", 2, "1 2 3 4 | 5 6 7 8");
    check_values("4*1 4*2 2*3 2*4", 3, "1 1 1 1 | 2 2 2 2 | 3 3 4 4");
    check_values("kx,ky\n1.0,5\n2,6\n3,7\n4,8\n", 2, "1 2 3 4 | 5 6 7 8");
}

static void doubtful_plain_files_are_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"", "holds 0 values, but a 2x2 grid needs 4, or 8"},
        {"12*1", "NXxNYx1"},
        {"2000000000*1 2000000000*1", "holds 4000000000 values"},
        {"1,5 2,5\n3,5 4,5", "k:1: '1,5' is ambiguous"},
        {"1,250 900\n12,000 7", "marks thousands"},
        {"1,250.5 900 12 7", "holds 5 values"},
        {"1,5;2,5\n4.000,5;3,5", "the points may mark thousands"},
        {"1,5;2,5", "2 values with decimal commas (4 if"},
        {"1 2 x 4\n5 6 7 8", "k:1: 'x' is not a number"},
        {"x 2 3 4\n5 6 7 8", "k:1: 'x' is not a number"},
        {"NaN\n1\n2\n3\n4", "k:1: 'NaN' is not a finite number"},
        {"1 2\r\n3 -4", "k:2: the permeability -4 is negative"},
        {"1 2\r3 1e999", "k:2: the permeability 1e999 is not finite"},
        {"N/A,2,3,4\n5,6,7,8", "k:1: 'N' is not a number"},
        {"#DIV/0!,2,3,4\n5,6,7,8", "k:1: '#DIV' is not a number"},
        {"1.5,2\n3,,4.5,5", "5 values if every comma is a separator (line 2 has"},
        {"NA\n2\n3\n4", "3 values (a title ends before line 2)"},
        {"1 2 3 4mD", "'4mD' is not a number"},
        {"1 2 3.4.5", "'3.4.5' is not a number"},
        {"kx ky\n1 2\n3 4", "2 columns of 2 rows"},
    };
    for (int i = 0; i < HMG_LENGTH(cases); i++)
        check_refusal(cases[i][0], cases[i][1]);
}

static void eclipse_includes(void **state)
{
    (void)state;
    check_values("-- 1 2 /\nPERMX\n2*1.5 -- 9\n3 4/ 5 6\n", 3, "1.5 1.5 3 4");
    check_values("Exported on Monday\nNOECHO\nPORO\n4*0.2 /\npermx\n1,5 2,5 3 4\n/\nEND\nBOX", 3,
                 "1.5 2.5 3 4");
    check_values("PERMX\n1 2 3 4 /\nCOPY\n'PERMX' 'PERMY' /\nPERMY PERMZ /\n/\n"
                 "MULTIPLY\nPORO 2 /\nPERMZ 0.5 /\nPERMY 10 2 2 4* /\nPERMX 2 /\n/\n",
                 3, "1 4 3 8 | 1 20 3 40 | 0.5 1 1.5 2");
    check_values("PERMX\n4*1 /\nPERMX\n4*2 /\nEQUALS\nPORO 0.2 /\n/", 2, "2 2 2 2");
}

static void eclipse_boxes_and_operations(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"PERMX in mD, of 1/2 the model\n1 2 3 4 / and so on", "1 2 3 4"},
        {"PERMX\n1 2 3 4 /\nMULTIPLY PERMX 2\n/\n/", "2 4 6 8"},
        {"PERMX 3 layers\n1 2 3 4 /", "1 2 3 4"},
        {"PERMX 4*1 /\nBOX\n2 2 1 2 1 1 /\nPERMX\n5 6 /\nADD\nPERMX 1 /\n/\nENDBOX\nMULTIPLY\nPERMX 2 /\n/",
         "2 12 2 14"},
        {"PERMX\n4*1 /\nPERMX\n2* 7 1* /", "1 1 7 1"},
        {"EQUALS\nPERMX 1 /\nPERMX 2 1 1 /\nPERMX 3 2* 2 2 /\n/", "2 1 3 3"},
        {"EQUALS\nPERMX 1 /\nPERMX 2 1 1 /\n/\nADD\nPERMX 1 /\n/", "3 2 3 2"},
        {"PERMX\n1 2 3 4 /\nMINVALUE\nPERMX 2 /\n/\nMAXVALUE\nPERMX 3 /\n/", "2 2 3 3"},
        {"DIMENS\n2 1 2 /\nBOX\n4* 1 1 /\nPERMX\n1 2 /", "1 2 1 2"},
        {"PERMX\n4*2 /\nNTG\n1 .5 0 1* /", "2 1 0 2 | 2 1 0 2 | 2 2 0 2"},
        {"ACTNUM\n1 0 1 1 /\nPERMX\n1 -999 3 4 /\nEQUALS\nACTNUM 0 1 1 2 2 /\n/", "1 0 0 4"},
        {"FILEUNIT\nMETRIC /\nGRIDUNIT\n'METRES' /\nPINCHOUT\nNEWTRAN\nFAULTS\n'F 1/a' 1 1 1 2 1 1 'X' /\n/\n"
         "MULTFLT\n'F 1/a' 1.0 /\n/\nMULTZ\n4*1 /\nPINCH\n/\nSKIP\nTRANX\nENDSKIP\nPERMX\n1 2 3 4 /",
         "1 2 3 4"},
        {"RUNSPEC\nTITLE\nGRID study\nDIMENS\n2 2 1 /\nOIL\nTABDIMS\n1 1 /\nSTART\n1 'JAN' 2015 /\nGRID "
         "=====\n"
         "PERMX\n1 2 3 4 /\nPROPS\nSWOF\n0 0 1 0 /",
         "1 2 3 4"},
    };
    for (int i = 0; i < HMG_LENGTH(cases); i++)
        check_values(cases[i][0], 2, cases[i][1]);
}

static void headings_and_headers_are_honoured(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"PERMX (mD),PERMY (mD)\n1,5\n2,6\n3,7\n4,8", "1 2 3 4 | 5 6 7 8"},
        {"# Ky [m/s]  Kx [m/s]\n5 1\n6 2\n7 3\n8 4", "1 2 3 4 | 5 6 7 8"},
        {"# perm_x,perm_y\n1 5\n2 6\n3 7\n4 8", "1 2 3 4 | 5 6 7 8"},
        {"kx ky\nmD mD\n-- --\n1 5\n2 6\n3 7\n4 8", "1 2 3 4 | 5 6 7 8"},
        {",kx_mD,ky_mD\n0,1,5\n1,2,6\n2,3,7\n3,4,8", "1 2 3 4 | 5 6 7 8"},
        {"\"kx\" \"ky\"\n\"1\" 1 5\n\"2\" 2 6\n\"3\" 3 7\n\"4\" 4 8", "1 2 3 4 | 5 6 7 8"},
        {"rock,Permeability,note\nfine sand,1,\nclay,2,\"a, b\"\nclay,3,\nsilt,4,", "1 2 3 4"},
        {"\"rock\",\"K\n(mD)\"\n\"fine\nsand\",1\nclay (wet,2\n5\" core,3\nsilt,4", "1 2 3 4"},
        {"y x k\n1 -1 3\n1 0 4\n0 0 2\n0 -1 1", "1 2 3 4"},
        {"i,j,k,perm\n1,1,1,1\n1,2,1,3\n2,1,1,2\n2,2,1,4", "1 2 3 4"},
        {"k,actnum\n1,1\n2,0\n3,1\n4,1", "1 0 3 4"},
        {"log10(K)\n-1\n0\n1\n2", "0.1 1 10 100"},
        {"PERMX\n1\n2\n3\n4", "1 2 3 4"},
        {"Permeability field\n1 2\n3 4\n5 6\n7 8", "1 2 3 4 | 5 6 7 8"},
        {"Perm X\n1 2\n3 4", "1 2 3 4"},
        {"Box model\nK in m / s\n1 2 3 4", "1 2 3 4"},
        {"Constant 2 layers\n# rows 2\n# cols 2\n1 2\n3 4", "1 2 3 4"},
        {"# kx\n1,5 2\n3 4\n# ky\n5 6\n7 8", "1.5 2 3 4 | 5 6 7 8"},
        {"kx ky\n1 1\n2 6 3 7\n4 1*8", "1 2 3 4 | 1 6 7 8"},
        {"# columns: ky kx\n5 1\n6 2\n7 3\n8 4", "1 2 3 4 | 5 6 7 8"},
        {"k,poro\nmD,1\n1,.1\n2,.1\n3,.1\n4,.1", "1 2 3 4"},
        {"sat perm\n.1 1\n.1 2\n.2 3\n.2 4", "1 2 3 4"},
        {"k\n[log10 mD]\n0\n1\n2\n3", "1 10 100 1000"},
        {"A,B\n1,2\n3,4", "1 2 3 4"},
        {"Log-normal, variance of ln K 2, length scale 0.1\n1 2 3 4", "1 2 3 4"},
        {"# ky\n5 6\n7 8\n# kx\n1 2\n3 4", "1 2 3 4 | 5 6 7 8"},
        {"# NODATA = 9999\n1 9999 3 4", "1 0 3 4"},
        {"2 2\n1 2\n3 4", "1 2 3 4"},
        {"NCOLS 2\nNROWS 2\nCELLSIZE 0,5\n3,5 -9999\n1 2", "1 2 3.5 0"},
        {"ncols 2\nnrows 2\nNODATA_value nan\nnan 4\n1 2", "1 2 0 4"},
        {"north: 2\nsouth: 0\neast: 2\nwest: 0\nrows: 2\ncols: 2\nmultiplier: 2\n3 4\n1 2", "2 4 6 8"},
        {"2 2 1\n2\nporosity\nK\n.1 1\n.1 -999\n.1 3\n.1 4", "1 0 3 4"},
        {"INTERNAL 0 (FREE) -1\n3 4\n1 2", "1 2 3 4"},
        {"        11       0.5(2F4.1)      -1\n 3.0 4.0\n 1.0 2.0", "0.5 1 1.5 2"},
        {"K\nCONSTANT 2\nK22\nINTERNAL IPRN 1 FACTOR 10\n3 4 1 2", "2 2 2 2 | 10 20 30 40"},
    };
    for (int i = 0; i < HMG_LENGTH(cases); i++)
        check_values(cases[i][0], 2, cases[i][1]);
}

static void text_that_cannot_be_honoured_is_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"a,b\n1,5\n2,6\n3,7\n4,8",
         "k:1: the heading does not say which columns hold K; its columns are 1 'a'"},
        {"poro\n.1\n.1\n.2\n.2", "-kappa_columns"},
        {"kx,k_north\n1,5\n2,6\n3,7\n4,8", "more than one column"},
        {"kxx,kyy,kxy\n1,1,0\n1,1,0\n1,1,0\n1,1,0", "off the diagonal"},
        {"kx,ky\nmD,D\n1,5\n2,6\n3,7\n4,8", "different units"},
        {"K (1e-15 m2)\n1\n2\n3\n4", "-kappa_scale"},
        {"k\n1e-15 m2\n1\n2\n3\n4", "-kappa_scale"},
        {"values x 100\n1 2 3 4", "speaks of a factor"},
        {"# INTERNAL 2.0 (FREE) -1\n1 2 3 4", "speaks of a factor"},
        {"logK\n1\n2\n3\n4", "base"},
        {"# scale factor: 0.001\n1 2 3 4", "k:1: '# scale factor: 0.001' speaks of a factor"},
        {"Permeability in units of 1e-15 m2\n1 2 3 4", "speaks of a factor"},
        {"log10 of the permeability\n1 2 3 4", "speaks of logarithms"},
        {"# y runs fastest\n1 2 3 4", "another order"},
        {"All ky and then kx\n1 2 3 4 5 6 7 8", "another direction first"},
        {"kx;ky\n1,250;5\n2;6\n3;7\n4;8", "k:2: '1,250' is ambiguous"},
        {"kx,ky\n1,5\n2,\n3,7\n4,8", "k:3: '' in column 2 is not a finite number"},
        {"kx,ky\n1,5\n2,6,0\n3,7\n4,8", "k:3: the row '2,6,0' does not have 2 cells"},
        {"x,y,k\n0,0,1\n1,0,2\n0,1,3\n0,1,4", "k:5: this row has the coordinates of an earlier one"},
        {"x,y,k\n0,0,1\n1,0,2\n0,1,3\n2,2,4", "scattered"},
        {"cell,k\n2,1\n1,2\n3,3\n4,4", "not in the order"},
        {"k,ntg\n1,1\n2,.5\n3,1\n4,1", "net-to-gross"},
        {"ncols 2\nnrows 2\n1 2 3 4 5 6 7 8", "holds 8 values"},
        {"ncols 2\ncellsize 1\n1 2 3 4", "needs nrows"},
        {"two\n1\nk\n1\n2\n3\n4\n5\n6\n7\n8", "several realisations"},
        {"EXTERNAL 50 1.0 (FREE) -1", "unit number"},
        {"INTERNAL 1 (2F4.2) 0\n 125 150\n 100 200", "implies decimals"},
        {"INTERNAL 1 (FREE) 0\n1 2 3 4\n\xe2", "k:3:"},
        {"INTERNAL 1 (FREE) 0\n1 2 3\n", "k:1: this array holds 3 values"},
        {"CONSTANT 1 #hk\nCONSTANT 10 #vka", "k:2: the array vka"},
        {"BEGIN OPTIONS\nK22OVERK\nEND OPTIONS\nK\nCONSTANT 1", "whole MODFLOW package"},
    };
    for (int i = 0; i < HMG_LENGTH(cases); i++)
        check_refusal(cases[i][0], cases[i][1]);
}

static void doubtful_eclipse_files_are_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"\nPERMX\n1 2 3 /", "k:2: PERMX holds 3 values, but a 2x2 grid needs 4"},
        {"PERMX\n1 2 3 4", "k:1: PERMX is not closed by '/'"},
        {"PERMX\n1 2 3 4\nPERMY\n4*1 /", "k:1: PERMX is not closed"},
        {"PORO\n4*0.2\nPERMX\n4*1 /", "k:1: PORO is not closed"},
        {"PERMX\n4*1 /\nMULTX\n4*2 /", "keyword MULTX"},
        {"PERMX\n4*1 /\nINCLUDE\n'more.inc' /", "k:3: no more.inc"},
        {"BOX\n1 1 1 1 1 1 /\nPERMX\n4*1 /", "k:3: PERMX holds 4 values, but the BOX before it needs 1"},
        {"PERMX\n4*1 /\nMULTFLT\n'F1' 0.1 /\n/", "k:4: the keyword MULTFLT has a multiplier of 0.1"},
        {"PERMX\n4*1 /\nEQUALS\nMULTZ 0 /\n/", "k:4: the keyword MULTZ"},
        {"PERMX\n4*1 /\nEDIT\nTRANX\n4*1 /", "k:4: the keyword TRANX"},
        {"MULTREGT\n1 2 0.1 /\n/\nPERMX\n4*1 /", "k:1: the keyword MULTREGT"},
        {"PERMX\n4*1 /\nADD\nPERMX -2 2 2 /\n/", "kx is -1 in box (2, 1, 1)"},
        {"SPECGRID\n2 2 1 1 T /\nPERMX\n4*1 /", "radial"},
        {"PERMX\n4*1 /\nDIMENS\n4 1 1 /", "k:3: the grid is 4x1 here"},
        {"DIMENS\n2 2 1 /\nPORO\n4*0.2 /", "gives no PERMX"},
        {"PERMX\n4*1 /\nDX\n1 1* 1 1 /", "DX is missing in box (2, 1, 1)"},
        {"PERMX\n4*1 /\nSKIP\nPERMY", "no ENDSKIP"},
        {"INCLUDE\n'$GRID/k.inc' /", "folder $GRID"},
        {"PERMX\n4*1 /\nCOPY\nPORO PERMY /\n/", "keyword PORO"},
        {"COPY\nPERMX PERMY /\n/", "uses PERMX before it has values"},
        {"PERMX\n4*1 /\nMULTIPLY\nPERMX 2 /\n", "MULTIPLY is not closed"},
        {"PERMX\n4*1 /\nMULTIPLY\nPERMX 2,1 /\n/", "decimal comma"},
        {"PERMX\n4*1 /\nMULTIPLY\nPERMX 2 1 3 /\n/", "1 to 3"},
        {"PERMX\n4*1 /\nMULTIPLY\nPERMX 2\nPERMY 2 /\n/", "k:5: 'PERMY' has no place"},
        {"PERMX\n4*1 /\n5", "k:3: expected a keyword"},
    };
    for (int i = 0; i < HMG_LENGTH(cases); i++)
        check_refusal(cases[i][0], cases[i][1]);
}

/* Line i holds i twice, in one of three ways, unless it is the one that `odd` replaces. */
static hmg_status read_long_file(hmg_arena *arena, int lines, int odd_line, const char *odd,
                                 hmg_permeability *field, hmg_error *error)
{
    const hmg_kappa_file file = {.path = "k", .num_dims = 2, .dims = {2, lines, 1}};
    hmg_text text = {0};
    HMG_NEW(arena, text.data, (hmg_offset)40 * lines, error);
    for (int i = 1; i <= lines; i++) {
        char *end = text.data + text.size;
        text.size += i == odd_line ? sprintf(end, "%s\n", odd)
                     : i % 3 == 0  ? sprintf(end, "2*%d -- 7 8\n", i)
                     : i % 3 == 1  ? sprintf(end, "%d.0 %d # 9\r\n", i, i)
                                   : sprintf(end, "  %d\t%d\n", i, i);
    }
    return hmg_permeability_parse(arena, &file, &text, limits, NULL, field, error);
}

static void threads_share_a_long_file_without_changing_values_or_messages(void **state)
{
    (void)state;
    enum { LINES = 160000 };
    static const char *const faults[][2] = {{"1 -2", "k:90001: the permeability -2 is negative"},
                                            {"1 x", "k:90001: 'x' is not a number"},
                                            {"1", "holds 319999 values"},
                                            {"900000*1", "holds 1219998 values"}};
    HMG_SCRATCH(arena);
    hmg_error error = {0};
    hmg_permeability field = {0};
    hmg_threads_start(3);
    assert_int_equal(read_long_file(&arena, LINES, 0, "", &field, &error), HMG_OK);
    for (int i = 0; field.along[0] && i < 2 * LINES; i++)
        assert_int_equal((int)field.along[0][i], i / 2 + 1);
    for (int i = 0; i < HMG_LENGTH(faults); i++) {
        assert_int_equal(read_long_file(&arena, LINES, 90001, faults[i][0], &field, &error), HMG_BAD_INPUT);
        assert_non_null(strstr(error.message, faults[i][1]));
    }
    hmg_threads_start(1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(plain_numbers_as_people_save_them),
        cmocka_unit_test(doubtful_plain_files_are_refused),
        cmocka_unit_test(threads_share_a_long_file_without_changing_values_or_messages),
        cmocka_unit_test(eclipse_includes),
        cmocka_unit_test(eclipse_boxes_and_operations),
        cmocka_unit_test(headings_and_headers_are_honoured),
        cmocka_unit_test(text_that_cannot_be_honoured_is_refused),
        cmocka_unit_test(doubtful_eclipse_files_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
