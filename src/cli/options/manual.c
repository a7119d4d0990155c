/* The table of flags and its prose as -help, a man page, a completion script and a Markdown page. */
#include "manual.h"

#include <string.h>

enum { WIDTH = 100, HELP_COLUMN = 31 };

/* "-rtol X", in backticks. */
static hmg_phrase synopsis(const hmg_flag *flag)
{
    hmg_phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "`-%s%s%s`", flag->name, flag->value ? " " : "",
             flag->value ? flag->value : "");
    return phrase;
}

static hmg_phrase description(const hmg_flag *flag, bool with_default)
{
    char alias[100] = "", fallback[100] = "";
    if (flag->alias)
        snprintf(alias, sizeof alias, " Also `-%s`.", flag->alias);
    if (flag->fallback && with_default)
        snprintf(fallback, sizeof fallback, " Default: %s.", flag->fallback);
    hmg_phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "%s%s%s", flag->help, alias, fallback);
    return phrase;
}

/* ---- For a terminal ---- */

/* Fills lines from column `indent`, where the first has already arrived. Returns the column reached. */
static int print_filled(FILE *stream, const char *text, int indent)
{
    int column = indent;
    for (hmg_span rest = hmg_span_of(text); rest.begin;) {
        const hmg_span word = hmg_span_split(&rest, " ");
        if (column > indent && column + 1 + (word.end - word.begin) > WIDTH) {
            fprintf(stream, "\n%*s", indent, "");
            column = indent;
        } else if (column > indent) {
            fputc(' ', stream);
            column++;
        }
        for (const char *at = word.begin; at < word.end; at++) {
            if (*at != '`') {
                fputc(*at, stream);
                column++;
            }
        }
    }
    return column;
}

void hmg_print_usage(FILE *stream)
{
    print_filled(stream, hmg_purpose, 0);
    fputs("\n\nUsage: hmg -mesh FILE [flags]\n       hmg -grid NXxNY[xNZ] [flags]\n\nExamples:\n", stream);
    for (const char *const *example = hmg_examples; *example; example++)
        fprintf(stream, "  %s\n", *example);
}

void hmg_print_help(FILE *stream)
{
    hmg_print_usage(stream);
    for (const hmg_flag *flag = hmg_flags; flag < hmg_flags + hmg_num_flags; flag++) {
        if (flag->section)
            fprintf(stream, "\n%s:\n", flag->section);
        const hmg_phrase name = synopsis(flag), text = description(flag, true);
        fputs("  ", stream);
        const int column = print_filled(stream, name.text, 2);
        fprintf(stream, "%*s", HMG_MAX(HELP_COLUMN - column, 1), "");
        print_filled(stream, text.text, HELP_COLUMN);
        fputc('\n', stream);
    }
    for (const hmg_topic *topic = hmg_topics; topic->heading; topic++) {
        if (!topic->is_in_help)
            continue;
        fprintf(stream, "\n%s:\n", topic->heading);
        for (const char *const *paragraph = topic->paragraphs; *paragraph; paragraph++) {
            fputs("  ", stream);
            print_filled(stream, *paragraph, 2);
            fputc('\n', stream);
        }
    }
    fputs("\nOptions files, the order of flags and the limits: man hmg, or docs/options.md.\n", stream);
}

/* ---- The man page ---- */

static void print_roff(FILE *stream, const char *request, const char *text)
{
    bool is_bold = false;
    fputs(request, stream);
    for (const char *at = text; *at; at++) {
        if (*at == '`') {
            is_bold = !is_bold;
            fputs(is_bold ? "\\fB" : "\\fR", stream);
        } else if (*at == '\'' || *at == '^') {
            fputs(*at == '^' ? "\\(ha" : "\\(aq", stream);
        } else {
            fputs(*at == '-' ? "\\" : "", stream);
            fputc(*at, stream);
        }
    }
    fputc('\n', stream);
}

static void print_man_heading(FILE *stream, const char *heading)
{
    fputs(".SH ", stream);
    for (const char *at = heading; *at; at++)
        fputc(*at >= 'a' && *at <= 'z' ? *at - 'a' + 'A' : *at, stream);
    fputc('\n', stream);
}

static void print_man(FILE *stream)
{
    fputs(".TH HMG 1 \"\" \"hmg " HMG_VERSION "\" \"User Commands\"\n", stream);
    print_roff(stream, ".SH NAME\n", "hmg - hybridized high-order finite elements with multigrid");
    print_roff(stream, ".SH SYNOPSIS\n", "`hmg -mesh` FILE [flags]\n.br\n`hmg -grid` NXxNY[xNZ] [flags]");
    print_roff(stream, ".SH DESCRIPTION\n", hmg_purpose);
    fputs(".SH OPTIONS\n", stream);
    for (const hmg_flag *flag = hmg_flags; flag < hmg_flags + hmg_num_flags; flag++) {
        const hmg_phrase name = synopsis(flag), text = description(flag, true);
        if (flag->section)
            print_roff(stream, ".SS ", flag->section);
        print_roff(stream, ".TP\n", name.text);
        print_roff(stream, "", text.text);
    }
    for (const hmg_topic *topic = hmg_topics; topic->heading; topic++) {
        print_man_heading(stream, topic->heading);
        for (const char *const *paragraph = topic->paragraphs; *paragraph; paragraph++)
            print_roff(stream, paragraph == topic->paragraphs ? "" : ".PP\n", *paragraph);
    }
    fputs(".SH EXAMPLES\n.nf\n", stream);
    for (const char *const *example = hmg_examples; *example; example++)
        print_roff(stream, "", *example);
    fputs(".fi\n", stream);
    print_roff(
        stream, ".SH SEE ALSO\n",
        "T. Wildey, S. Muralikrishnan and T. Bui-Thanh, \"Unified geometric multigrid algorithm for "
        "hybridized high-order finite element methods\", SIAM J. Sci. Comput. 41(5), S172-S195, 2019.");
}

/* ---- Completion for bash ---- */

static void print_completion_case(FILE *stream, const hmg_flag *flag)
{
    fprintf(stream, "    -%s%s%s)", flag->name, flag->alias ? " | -" : "", flag->alias ? flag->alias : "");
    if (flag->keywords) {
        fputs(" words='", stream);
        for (const char *const *word = flag->keywords; *word; word++)
            fprintf(stream, "%s%s", word == flag->keywords ? "" : " ", *word);
        fputs("'", stream);
    } else if (hmg_takes_path(flag)) {
        fputs(" compopt -o default 2>/dev/null; return 0", stream);
    }
    fputs(" ;;\n", stream);
}

static void print_completion(FILE *stream)
{
    fputs("# Completion for hmg, written by: hmg -generate bash\n"
          "_hmg() {\n"
          "    local current=${COMP_WORDS[COMP_CWORD]} flag=${COMP_WORDS[COMP_CWORD - 1]} words=\n"
          "    COMPREPLY=()\n"
          "    case ${flag/#--/-} in\n",
          stream);
    for (const hmg_flag *flag = hmg_flags; flag < hmg_flags + hmg_num_flags; flag++) {
        if (flag->kind != HMG_VALUE_NONE)
            print_completion_case(stream, flag);
    }
    fputs("    *) words='", stream);
    for (const hmg_flag *flag = hmg_flags; flag < hmg_flags + hmg_num_flags; flag++) {
        fprintf(stream, "%s-%s", flag == hmg_flags ? "" : " ", flag->name);
    }
    fputs("' ;;\n"
          "    esac\n"
          "    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"${current/#--/-}\")\n"
          "}\n"
          "complete -F _hmg hmg\n",
          stream);
}

/* ---- The reference page ---- */

static void print_table_cell(FILE *stream, const char *text)
{
    fputc(' ', stream);
    for (const char *at = text; *at; at++) {
        fputs(*at == '|' ? "\\" : "", stream);
        fputc(*at, stream);
    }
    fputs(*text ? " |" : "|", stream);
}

static void print_markdown(FILE *stream)
{
    fprintf(stream,
            "<!-- Written by `hmg -generate markdown` from src/cli/options/flags.c and topics.c. -->\n\n"
            "# Options\n\n%s\n\n```sh\n",
            hmg_purpose);
    for (const char *const *example = hmg_examples; *example; example++)
        fprintf(stream, "%s\n", *example);
    fputs("```\n", stream);
    for (const hmg_flag *flag = hmg_flags; flag < hmg_flags + hmg_num_flags; flag++) {
        const hmg_phrase name = synopsis(flag), text = description(flag, false);
        if (flag->section)
            fprintf(stream, "\n## %s\n\n| flag | default | meaning |\n| --- | --- | --- |\n", flag->section);
        fputc('|', stream);
        print_table_cell(stream, name.text);
        print_table_cell(stream, flag->fallback ? flag->fallback : "");
        print_table_cell(stream, text.text);
        fputc('\n', stream);
    }
    for (const hmg_topic *topic = hmg_topics; topic->heading; topic++) {
        fprintf(stream, "\n## %s\n", topic->heading);
        for (const char *const *paragraph = topic->paragraphs; *paragraph; paragraph++)
            fprintf(stream, "\n%s\n", *paragraph);
    }
}

void hmg_print_page(FILE *stream, hmg_page page)
{
    if (page == HMG_PAGE_MAN)
        print_man(stream);
    else if (page == HMG_PAGE_BASH)
        print_completion(stream);
    else
        print_markdown(stream);
}
