/* The arrays of an Eclipse deck, the boxes that they are given in, and the operations on them. */
#include "deck.h"

#include <math.h>
#include <string.h>

/* ---- Boxes ---- */

static hmg_status current_box(hmg_deck *deck, int64_t box[6])
{
    HMG_TRY(hmg_require_dims(deck->r));
    for (int b = 0; b < 6; b++)
        box[b] = deck->box[0] != 0 ? deck->box[b] : b % 2 == 0 ? 1 : deck->r->field->dims[b / 2];
    return HMG_OK;
}

static hmg_offset box_size(const int64_t box[6])
{
    return (box[1] - box[0] + 1) * (box[3] - box[2] + 1) * (box[5] - box[4] + 1);
}

/* Where a row of the box starts in the grid. */
static hmg_offset row_start(const int64_t dims[3], const int64_t box[6], hmg_offset row)
{
    const int64_t rows = box[3] - box[2] + 1;
    return ((box[4] - 1 + row / rows) * dims[1] + box[2] - 1 + row % rows) * dims[0] + box[0] - 1;
}

/* The ranges that end a record. A bound may be left out, or given as N*, and is then the grid's. Where all
 * are, the box stays as it was. */
static hmg_status read_ranges(hmg_deck *deck, int64_t box[6])
{
    const int64_t *dims = deck->r->field->dims;
    const char *start = deck->scanner.at;
    int64_t read[6] = {1, dims[0], 1, dims[1], 1, dims[2]};
    bool any_given = false;
    for (int64_t place = 0;;) {
        const hmg_span token = hmg_deck_take(deck);
        if (hmg_is_empty(token))
            return hmg_deck_refuse_unclosed(deck);
        if (*token.begin == '/')
            break;
        const char *star = memchr(token.begin, '*', (size_t)(token.end - token.begin));
        const hmg_span repeat = {token.begin, star}, given = {star ? star + 1 : token.begin, token.end};
        int64_t copies = 1, value = 0;
        if ((star && !hmg_is_empty(repeat) && !hmg_parse_integer(repeat, &copies)) || copies < 1 ||
            copies > 6 - place || (!hmg_is_empty(given) && !hmg_parse_integer(given, &value)))
            return HMG_DECK_REFUSE(
                deck, token.begin,
                "'%.*s' has no place in this record of %.*s, which may end with I1 I2 J1 J2 "
                "K1 K2 and needs a '/'",
                HMG_SHOW(token), HMG_SHOW(deck->keyword));
        any_given |= !hmg_is_empty(given);
        for (; copies > 0; copies--, place++)
            read[place] = hmg_is_empty(given) ? read[place] : value;
    }
    for (int d = 0; d < 3; d++)
        if (read[2 * d] < 1 || read[2 * d] > read[2 * d + 1] || read[2 * d + 1] > dims[d])
            return HMG_DECK_REFUSE(deck, start,
                                   "the range %lld to %lld of %.*s is not within the grid's 1 to %lld in %c",
                                   (long long)read[2 * d], (long long)read[2 * d + 1],
                                   HMG_SHOW(deck->keyword), (long long)dims[d], "xyz"[d]);
    if (any_given)
        memcpy(box, read, sizeof read);
    return HMG_OK;
}

hmg_status hmg_deck_read_box(hmg_deck *deck)
{
    HMG_TRY(hmg_require_dims(deck->r));
    return read_ranges(deck, deck->box);
}

/* ---- Arrays ---- */

static hmg_status create_array(hmg_deck *deck, hmg_keyword array)
{
    const hmg_offset boxes = deck->r->field->num_boxes;
    if (deck->arrays[array])
        return HMG_OK;
    HMG_NEW(deck->r->arena, deck->arrays[array], boxes, deck->r->error);
    for (hmg_offset i = 0; i < boxes; i++)
        deck->arrays[array][i] = array == HMG_NTG || array == HMG_ACTNUM ? 1 : NAN;
    return HMG_OK;
}

/* Values up to the slash, with NaN for those that are defaulted. */
static hmg_status read_values(hmg_deck *deck, hmg_arena *arena, hmg_offset wanted, hmg_value_list *list)
{
    hmg_scanner again = deck->scanner;
    hmg_error *error = deck->r->error;
    HMG_TRY(hmg_value_list_create(arena, &again, wanted, list, error));
    list->takes_negative = list->takes_defaults = true; /* an inactive box may hold anything */
    HMG_TRY(hmg_scan_values(&deck->scanner, '.', list, error));
    const hmg_span next = hmg_scanner_peek(&deck->scanner);
    if (hmg_deck_is_cut_short(deck, next))
        return hmg_deck_refuse_unclosed(deck);
    if (*next.begin != '/')
        return hmg_refuse_value(&deck->scanner, error);
    hmg_deck_take(deck);

    const hmg_offset count = list->count;
    if (count > wanted) { /* perhaps because of decimal commas */
        HMG_TRY(hmg_scan_values(&again, ',', list, error));
        list->count = again.at == next.begin && list->count == wanted ? wanted : count;
    }
    return HMG_OK;
}

static hmg_status refuse_count(const hmg_deck *deck, hmg_offset count, hmg_offset wanted, bool is_in_box)
{
    const hmg_phrase dims = hmg_describe_dims(deck->r->field->num_dims, deck->r->field->dims);
    if (is_in_box)
        return HMG_DECK_REFUSE(deck, deck->keyword.begin,
                               "%.*s holds %lld values, but the BOX before it needs %lld; ENDBOX ends a box",
                               HMG_SHOW(deck->keyword), (long long)count, (long long)wanted);
    return HMG_DECK_REFUSE(
        deck, deck->keyword.begin,
        "%.*s holds %lld values, but a %s grid needs %lld; give the file's grid with DIMENS or "
        "-kappa_dims",
        HMG_SHOW(deck->keyword), (long long)count, dims.text, (long long)wanted);
}

hmg_status hmg_deck_read_array(hmg_deck *deck, hmg_keyword array)
{
    HMG_SCRATCH(scratch);
    const hmg_permeability *field = deck->r->field;
    int64_t box[6];
    hmg_value_list list;
    HMG_TRY(current_box(deck, box));
    const hmg_offset wanted = box_size(box), width = box[1] - box[0] + 1,
                     layer = field->dims[0] * field->dims[1];
    HMG_TRY(read_values(deck, &scratch, wanted, &list));
    const bool may_stop_early = array >= HMG_DX && deck->box[0] == 0 && list.count >= layer;
    if (list.count > wanted || (list.count < wanted && !may_stop_early))
        return refuse_count(deck, list.count, wanted, deck->box[0] != 0);

    HMG_TRY(create_array(deck, array));
    double *values = deck->arrays[array];
    for (hmg_offset row = 0; row * width < list.count; row++) {
        double *to = values + row_start(field->dims, box, row);
        for (hmg_offset i = 0; i < HMG_MIN(width, list.count - row * width); i++)
            to[i] = isnan(list.values[row * width + i]) ? to[i] : list.values[row * width + i];
    }
    /* The first layer of a permeability stands in for the values that are still missing below it. */
    const bool fills_down = array <= HMG_PERMZ && box[4] == 1;
    for (hmg_offset row = 0; fills_down && row < box[3] - box[2] + 1; row++) {
        const hmg_offset top = row_start(field->dims, box, row);
        for (hmg_offset below = top + layer; below < field->num_boxes; below += layer)
            for (hmg_offset i = 0; i < width; i++)
                values[below + i] = isnan(values[below + i]) ? values[top + i] : values[below + i];
    }
    return HMG_OK;
}

hmg_status hmg_deck_read_widths(hmg_deck *deck, int axis)
{
    HMG_SCRATCH(scratch);
    HMG_TRY(hmg_require_dims(deck->r));
    const int64_t *dims = deck->r->field->dims;
    hmg_value_list list;
    HMG_TRY(read_values(deck, &scratch, dims[axis], &list));
    if (list.count != dims[axis])
        return refuse_count(deck, list.count, dims[axis], false);
    HMG_TRY(create_array(deck, HMG_DX + axis));
    const hmg_offset strides[3] = {1, dims[0], dims[0] * dims[1]};
    for (hmg_offset i = 0; i < deck->r->field->num_boxes; i++)
        deck->arrays[HMG_DX + axis][i] = list.values[i / strides[axis] % dims[axis]];
    return HMG_OK;
}

/* ---- Operations ---- */

/* A value that is missing stays so, unless it is set. */
static double operate(hmg_keyword operation, double value, double number)
{
    switch (operation) {
    case HMG_MULTIPLY:
        return value * number;
    case HMG_ADD:
        return value + number;
    case HMG_MINVALUE:
        return value < number ? number : value;
    case HMG_MAXVALUE:
        return value > number ? number : value;
    case HMG_EQUALS:
        return number;
    default:
        return value;
    }
}

/* COPY has "source target [box] /", and the others "target number [box] /". */
static hmg_status apply_record(hmg_deck *deck, hmg_keyword operation, hmg_span first, int64_t box[6])
{
    const hmg_span second = hmg_deck_take(deck), target = operation == HMG_COPY ? second : first;
    double number = 1;
    if (operation == HMG_COPY ? !hmg_is_letter(*second.begin) : !hmg_parse_real(second, &number))
        return HMG_DECK_REFUSE(deck, first.begin, "%.*s needs %s after %.*s", HMG_SHOW(deck->keyword),
                               operation == HMG_COPY ? "an array" : "a number", HMG_SHOW(first));
    if (second.end[0] == ',' && hmg_is_digit(second.end[1]))
        return HMG_DECK_REFUSE(deck, first.begin,
                               "the number after %.*s may have a decimal comma: write a point",
                               HMG_SHOW(first));
    HMG_TRY(read_ranges(deck, box));
    const hmg_keyword from = hmg_classify_keyword(first), to = hmg_classify_keyword(target);
    const bool stays_one =
        operation == HMG_COPY ? from == HMG_MULTIPLIER : operate(operation, 1, number) == 1;
    if (to == HMG_HARMLESS || to == HMG_CORNER_POINTS || (to == HMG_MULTIPLIER && stays_one))
        return HMG_OK;
    if (from >= HMG_NUM_ARRAYS || to >= HMG_NUM_ARRAYS)
        return hmg_deck_refuse_keyword(deck, to >= HMG_NUM_ARRAYS ? target : first);
    if (!deck->arrays[from] && operation != HMG_EQUALS && from != HMG_NTG && from != HMG_ACTNUM)
        return to == HMG_TOPS ? HMG_OK
                              : HMG_DECK_REFUSE(deck, first.begin, "%.*s uses %.*s before it has values",
                                                HMG_SHOW(deck->keyword), HMG_SHOW(first));
    HMG_TRY(create_array(deck, from));
    HMG_TRY(create_array(deck, to));
    const hmg_offset width = box[1] - box[0] + 1, rows = box_size(box) / width;
    for (hmg_offset row = 0; row < rows; row++) {
        const hmg_offset start = row_start(deck->r->field->dims, box, row);
        for (hmg_offset i = start; i < start + width; i++)
            deck->arrays[to][i] = operate(operation, deck->arrays[from][i], number);
    }
    return HMG_OK;
}

/* Records up to an empty one. */
hmg_status hmg_deck_operate(hmg_deck *deck, hmg_keyword operation)
{
    int64_t box[6];
    HMG_TRY(current_box(deck, box));
    for (;;) {
        const hmg_span first = hmg_deck_take(deck);
        const hmg_keyword keyword = hmg_classify_keyword(first);
        if (hmg_is_empty(first) || (keyword >= HMG_COPY && keyword <= HMG_END))
            return hmg_deck_refuse_unclosed(deck);
        if (*first.begin == '/')
            return HMG_OK;
        HMG_TRY(apply_record(deck, operation, first, box));
    }
}
