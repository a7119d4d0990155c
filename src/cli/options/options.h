/* The flags: their table, and what a command line and its options files make of them. */
#ifndef HMG_CLI_OPTIONS_H
#define HMG_CLI_OPTIONS_H

#include "hmg/output.h"
#include "hmg/parse.h"
#include "hmg/problem.h"
#include "hmg/solver.h"

#define HMG_VERSION "0.1.0"

enum {
    HMG_MAX_OPTIONS_FILES = 64, /* in one run, those named in other files included */
    HMG_MAX_FLAGS = 96,         /* rows of the table */
};

/* ---- What the user asked for ---- */

extern const char *const hmg_solver_names[], *const hmg_preset_names[]; /* each ends with NULL */

typedef enum { HMG_PAGE_MAN, HMG_PAGE_BASH, HMG_PAGE_MARKDOWN } hmg_page;

/* Two or three numbers, as in 60x220x85 or 0.5,0.25. */
typedef struct {
    int count; /* 0 if it is not given */
    double values[3];
    const char *text, *place; /* for messages, as in hmg_setting */
} hmg_tuple;

typedef struct {
    const char *mesh_path; /* NULL for a grid */
    double scale;          /* 0 if it is not given */
    bool fuse;
    hmg_tuple grid_counts, grid_size, grid_origin;
    int cell;      /* in the order of the keywords of -cell; HMG_NONE if it is not given */
    hmg_grid grid; /* from the four above */
    int refinements;

    hmg_problem_spec problem;
    hmg_setting *settings; /* [problem.num_settings] */
    hmg_named *named;      /* [num_named] definitions, fields and new groups */
    hmg_tuple kappa_dims;
    int num_named;
    bool postprocess;

    hmg_solve_options solve;
    int threads; /* 0 for the default */

    int num_probes;
    hmg_tuple *probes; /* [num_probes] */
    hmg_output_paths outputs;
    bool quiet;

    bool help, version;
    int page; /* an hmg_page to print, or HMG_NONE */

    int num_inputs;
    const char **inputs; /* [num_inputs] every file that a flag names for reading */

    /* By row of the table: the rank of the flag's last source, or 0 if it has none. Each options file ranks
     * above those before it, and the command line above them all. */
    int given[HMG_MAX_FLAGS];
    hmg_arena arena;
} hmg_options;

static inline bool hmg_options_ask_for_text(const hmg_options *options)
{
    return options->help || options->version || options->page != HMG_NONE;
}

/* arguments: [count], without the program's name; they must outlive the options. Unless a page of text is
 * asked for, the options then describe one whole run. On failure too, the caller frees the arena. */
hmg_status hmg_options_parse(int count, char *const *arguments, hmg_options *options, hmg_error *error);

/* The same for an options file that is already in memory. Its text lies in `owner`, and it may not name other
 * options files. */
hmg_status hmg_options_parse_text(const char *path, hmg_text *text, hmg_arena *owner, hmg_options *options,
                                  hmg_error *error);

/* ---- The table ---- */

typedef enum {
    HMG_VALUE_NONE,    /* a bool, set by the flag alone */
    HMG_VALUE_ON_OFF,  /* a bool */
    HMG_VALUE_INTEGER, /* an int from `least` to `most` */
    HMG_VALUE_REAL,    /* a double above `least` and below `most` */
    HMG_VALUE_KEYWORD, /* an int or an enum: the place in `keywords` */
    HMG_VALUE_INPUT,   /* a path */
    HMG_VALUE_OUTPUT,  /* a path */
    HMG_VALUE_COUNTS,  /* an hmg_tuple */
    HMG_VALUE_LENGTHS, /* an hmg_tuple */
    HMG_VALUE_POINT,   /* an hmg_tuple */
    HMG_VALUE_TEXT,    /* a string */
    HMG_VALUE_LAYERS,
    HMG_VALUE_PROBE,
    HMG_VALUE_SETTING,
    HMG_VALUE_NAMED,
    HMG_VALUE_OPTIONS_FILE,
} hmg_value_kind;

/* In its texts, backticks mark what is typed. */
typedef struct {
    const char *section; /* the heading that starts at this row, if one does */
    const char *name, *alias;
    const char *value;    /* how the value is shown, such as "FILE"; NULL if there is none */
    const char *fallback; /* the default, in words */
    const char *help;
    hmg_value_kind kind;
    hmg_setting_kind setting;
    hmg_named_kind named;
    size_t field; /* its offset in hmg_options */
    double least, most;
    const char *const *keywords; /* ends with NULL */
} hmg_flag;

extern const hmg_flag hmg_flags[];
extern const int hmg_num_flags;

static inline bool hmg_takes_path(const hmg_flag *flag)
{
    return flag->kind == HMG_VALUE_INPUT || flag->kind == HMG_VALUE_OUTPUT ||
           flag->kind == HMG_VALUE_OPTIONS_FILE;
}

/* By its name or alias, without dashes. NULL if there is none. */
const hmg_flag *hmg_find_flag(hmg_span name);

/* ---- One flag at a time ---- */

typedef struct {
    const char *path;  /* the options file; NULL on the command line */
    const char *place; /* "dam.opts:4"; NULL on the command line */
    int rank;
} hmg_origin;

/* A path that is read: relative to the options file that names it. */
hmg_status hmg_add_input(hmg_options *options, const char *name, const hmg_origin *origin, const char **path,
                         hmg_error *error);

/* Stores one flag's value, which is "on" for a flag that takes none. The string must outlive the options. */
hmg_status hmg_apply_flag(hmg_options *options, const hmg_flag *flag, const char *value,
                          const hmg_origin *origin, hmg_error *error);

/* Once all flags are read, since a formula may use a definition that comes after it. */
hmg_status hmg_check_formulas(hmg_options *options, hmg_error *error);

/* Puts the place, unless it is NULL, before the message. Returns the error's status. */
hmg_status hmg_blame_place(const char *place, hmg_error *error);

/* Refuses flags that do not go together, and fills in what follows from several. */
hmg_status hmg_options_settle(hmg_options *options, hmg_error *error);

#endif
