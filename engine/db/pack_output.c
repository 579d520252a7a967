#include "db/pack_output.h"

int pack_output_finish(mt_db *db, struct pack_writer **writer, struct edit *edit) {
    if (*writer == NULL) {
        return 0;
    }
    struct segment *segment = NULL;
    int status = db_fail_if_lasting(db, pack_writer_finish(*writer, db->tables.files, &segment));
    pack_writer_close(*writer);
    *writer = NULL;
    if (status == 0) {
        status = segment_list_add(&edit->added_segments, segment);
        if (status < 0) {
            segment_condemn(segment);
        }
        segment_unref(segment);
    }
    return status;
}
