#include "db/sweep.h"

#include "db/collect.h"
#include "db/survey.h"
#include "db/table_filter.h"

struct verdicts {
    const struct survey *survey;
    size_t table;
};

static int keep_if_needed(void *context, uint64_t ordinal, struct entry *entry) {
    (void)entry;
    const struct verdicts *verdicts = context;
    return !survey_drops(verdicts->survey, verdicts->table, ordinal);
}

static int filter_table(mt_db *db, const struct survey *survey, size_t index,
                        const struct placement *place, struct edit *edit) {
    const uint64_t drop_count = survey->tables[index].drop_count;
    if (drop_count == place->info->entry_count) {
        return placement_list_extend(&edit->removed_tables, place, 1);
    }
    struct verdicts verdicts = {survey, index};
    return drop_count == 0 ? 0 : table_filter(db, place, keep_if_needed, &verdicts, edit);
}

/* Uses up `tables`, the surveyed layout's, from the end, as the survey requires. */
static int apply_verdicts(mt_db *db, const struct survey *survey, struct placement_list *tables,
                          const mt_progress *progress) {
    struct edit edit = {0};
    const size_t total = tables->count;
    int status = 0;
    while (status == 0 && tables->count > 0) {
        const struct placement place = tables->items[--tables->count];
        status = filter_table(db, survey, tables->count, &place, &edit);
        table_unref(place.table);
        const struct run removed = {edit.removed_tables.items, edit.removed_tables.count};
        const bool due =
            tables->count == 0 || run_size_bytes(&removed) >= db->sizes.table_bytes_max / 2;
        if (status == 0 && removed.count > 0 && due) {
            status = edit_commit(db, &edit);
            edit_finish(db, &edit);
        }
        status = status < 0 ? status : report_progress(progress, total - tables->count, total);
    }
    edit_finish(db, &edit);
    return status;
}

/* Holds the view no longer than the survey takes, since it keeps every file in it on the disk. */
static int survey_current_view(mt_db *db, const struct retained *retained,
                               const mt_progress *progress, struct survey *survey,
                               struct placement_list *tables) {
    struct view *view = db_pin_view(db);
    const struct placement_list *all = &view->layout->tables;
    int status = survey_run(view, retained, SURVEY_TO_PRUNE, progress, survey);
    status = status < 0 ? status : placement_list_extend(tables, all->items, all->count);
    view_unref(view);
    return status;
}

/* Returns 1 if a second pass would drop more. */
static int sweep_once(mt_db *db, bool scrub, const mt_progress *progress) {
    struct retained retained = {0};
    struct collection collection = {.scrub = scrub};
    struct survey survey = {0};
    struct placement_list tables = {0};
    int status = retained_capture(db, 0, &retained);
    status = status < 0 ? status : collection_begin(db, &collection);
    status = status < 0 ? status : survey_current_view(db, &retained, progress, &survey, &tables);
    status = status < 0 ? status : apply_verdicts(db, &survey, &tables, progress);
    status = status < 0 ? status : collection_run(db, &collection, survey.census, progress);
    if (status == 0 && scrub && collection.left_held) {
        status = mt_error_set(-EBUSY, "an unfinished batch is using the value log");
    }
    const bool again = survey.left_tombstones;
    placement_list_free(&tables);
    survey_free(&survey);
    collection_free(&collection);
    retained_free(&retained);
    return status < 0 ? status : again;
}

int sweep(mt_db *db, bool scrub, const mt_progress *progress) {
    int status = sweep_once(db, scrub, progress);
    if (status > 0) {
        status = sweep_once(db, scrub, progress);
    }
    return status < 0 ? status : 0;
}
