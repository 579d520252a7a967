#include "db/compaction.h"

#include "base/units.h"
#include "db/split.h"

/* An untouched table this much under its size is merged anyway, so that fragments do not pile up.
 */
enum { FRAGMENT_ONE_IN = 4 };
/* Of what may be written, each tree's background merge borrows one part, and writers keep one. */
enum { WRITABLE_PARTS = 3 };

static struct run overlapped_by(const struct run *target, const struct placement_list *inputs) {
    mt_slice first = inputs->items[0].info->first.key;
    mt_slice last = inputs->items[0].info->last.key;
    for (size_t i = 1; i < inputs->count; i++) {
        const struct table_info *info = inputs->items[i].info;
        first = slice_compare(info->first.key, first) < 0 ? info->first.key : first;
        last = slice_compare(info->last.key, last) > 0 ? info->last.key : last;
    }
    return run_within(target, &first, &last);
}

/* Adds the tables of the output level that an input's key falls into. The inputs span the others
 * too, but keys that grow at a few points, as a filesystem's do, leave most of those alone. */
static int add_targets(mt_db *db, const struct run *overlapped, struct compaction_plan *plan) {
    const uint64_t fragment_bytes = sizes_table_bytes(&db->sizes, plan->level) / FRAGMENT_ONE_IN;
    struct layout *upper = NULL;
    struct merge merge = {0};
    int status = layout_new(NULL, NULL, &plan->inputs, &upper);
    for (size_t i = 0; status == 0 && i < upper->run_count; i++) {
        status = merge_add_run(&merge, upper->runs[i], SEQ_MAX, TABLE_ACCESS_CACHED);
    }
    for (size_t i = 0; status == 0 && i < overlapped->count; i++) {
        const struct placement *target = &overlapped->tables[i];
        if (placement_list_has(&plan->inputs, target->table)) {
            continue;
        }
        status = merge_seek(&merge, target->info->first.key, SEQ_MAX);
        const struct entry *entry = merge_entry(&merge);
        const bool touched =
            entry != NULL && slice_compare(entry->key, target->info->last.key) <= 0;
        if (status == 0 && (touched || target->info->size_bytes < fragment_bytes)) {
            status = placement_list_extend(&plan->inputs, target, 1);
        }
    }
    merge_free(&merge);
    layout_unref(upper);
    return status;
}

static int check_room(mt_db *db, const struct compaction_plan *plan) {
    const struct run all = {plan->inputs.items, plan->inputs.count};
    struct space_report space;
    const int status = space_measure(db, &space);
    const uint64_t room_bytes = plan->in_background
                                    ? space.writable_bytes / WRITABLE_PARTS
                                    : subtract_or_zero(space.free_bytes, space.upkeep_bytes);
    if (status == 0 && room_bytes < run_size_bytes(&all)) {
        return mt_error_set(-ENOSPC, "the store's disk has no room to merge tables; prune first");
    }
    return status;
}

/* `rest` is the layout without the inputs. */
static struct split split_for(const struct compaction_plan *plan, const struct layout *rest) {
    size_t first_older = 0;
    while (first_older < rest->live_run_count &&
           run_level(&rest->runs[first_older]) <= plan->level) {
        first_older++;
    }
    struct split split = {.level = plan->level,
                          .older_runs = &rest->runs[first_older],
                          .older_run_count = rest->live_run_count - first_older,
                          .fences = layout_level(rest, plan->level)};
    for (size_t i = 0; i < plan->inputs.count; i++) {
        split.entry_count += plan->inputs.items[i].info->entry_count;
    }
    return split;
}

static int rewrite(mt_db *db, const struct layout *layout, const struct compaction_plan *plan,
                   const mt_progress *progress, struct edit *edit) {
    struct layout *inputs = NULL;
    struct layout *rest = NULL;
    struct merge merge = {0};
    int status = check_room(db, plan);
    status = status < 0 ? status : layout_new(NULL, NULL, &plan->inputs, &inputs);
    status = status < 0 ? status : layout_new(layout, &plan->inputs, NULL, &rest);
    status = status < 0 ? status : merge_add_layout(&merge, inputs, inputs->run_count);
    if (status == 0) {
        struct split split = split_for(plan, rest);
        split.progress = progress;
        status = split_write(db, &split, &merge, edit);
    }
    merge_free(&merge);
    layout_unref(rest);
    layout_unref(inputs);
    return status;
}

int compaction_run(mt_db *db, const struct layout *layout, struct compaction_plan *plan,
                   const mt_progress *progress) {
    if (plan->inputs.count == 0) {
        return 0;
    }
    const struct run target = layout_level(layout, plan->level);
    const struct run overlapped = overlapped_by(&target, &plan->inputs);
    struct edit edit = {0};
    int status = db_check_writable(db);
    if (status == 0 && plan->may_move && overlapped.count == 0) {
        status =
            placement_list_add(&edit.added_tables, plan->inputs.items[0].table, plan->level, 0);
    } else if (status == 0) {
        status = add_targets(db, &overlapped, plan);
        status = status < 0 ? status : rewrite(db, layout, plan, progress, &edit);
    }
    edit.removed_tables = plan->inputs;
    plan->inputs = (struct placement_list){0};
    status = status < 0 ? status : edit_commit(db, &edit);
    edit_finish(db, &edit);
    db->counters.compactions += status == 0;
    return status;
}
