#include "cli/table_files.h"

#include "base/encoding.h"
#include "base/names.h"
#include "cli/commands.h"
#include "wire/fields.h"
#include "wire/spec_place.h"
#include "wire/study_read.h"

typedef struct loader {
    const char *folder; /* with its closing slash */
    size_t folder_length;
    double most_bytes;
    bg_error *error;
} loader;

/* An .xlsx or .ods file is a zip archive, and an .xls file a compound document. */
static bool is_workbook(const text *bytes) {
    return bytes->length >= 4 && (memcmp(bytes->data, "PK\3\4", 4) == 0 ||
                                  memcmp(bytes->data, "\xD0\xCF\x11\xE0", 4) == 0);
}

static bool read_text(const loader *l, const char *path, const char *pointer, text *out) {
    text bytes = {0};
    bool ok = read_file(path, l->most_bytes, &bytes, l->error);
    if (!ok && !error_is(l->error, "out-of-memory"))
        error_set(l->error, "invalid-value", pointer, "%s%s", l->error->message,
                  (double)bytes.length > l->most_bytes
                      ? ", or raise --max-body"
                      : "; give a CSV file's path, from the spec's folder");
    if (ok && is_workbook(&bytes))
        ok = REFUSE(l->error, "invalid-value", pointer,
                    "%.300s is a workbook or an archive; save the sheet as CSV, and name that file",
                    path);
    if (ok)
        encoding_to_utf8(bytes.data, bytes.length, out);
    text_free(&bytes);
    return ok && (!out->failed || OUT_OF_MEMORY(l->error)) &&
           (strlen(out->data) == out->length ||
            REFUSE(l->error, "invalid-value", pointer,
                   "%.300s is not text; save it as CSV, in UTF-8", path));
}

/* Returns the text of the file that `name` gives, as a JSON string, or NULL on failure. */
static json_t *load_file(const loader *l, const field *name) {
    const char *given = json_string_value(name->value);
    if (!given) {
        field_refuse(name, "a CSV file's path, in quotes", l->error);
        return NULL;
    }
    text path = {0}, content = {0};
    if (given[0] != '/')
        text_add_bytes(&path, l->folder, l->folder_length);
    text_add(&path, given);
    bool ok =
        path.failed ? OUT_OF_MEMORY(l->error) : read_text(l, path.data, name->pointer, &content);
    json_t *string = ok ? json_stringn(content.data, content.length) : NULL;
    text_free(&path);
    text_free(&content);
    return ok && !string && !OUT_OF_MEMORY(l->error) ? NULL : string;
}

/* Returns the texts of the files in a list, or NULL on failure. */
static json_t *load_files(const loader *l, const field *names) {
    json_t *texts = json_array();
    bool ok = texts || OUT_OF_MEMORY(l->error);
    for (size_t i = 0; ok && i < json_array_size(names->value); i++) {
        field name = field_item(names, i);
        json_t *content = load_file(l, &name);
        ok = content && (json_array_append_new(texts, content) == 0 || OUT_OF_MEMORY(l->error));
    }
    if (ok)
        return texts;
    json_decref(texts);
    return NULL;
}

static bool holds_tables(spec_place place) {
    return place == PLACE_STATE || place == PLACE_TABLE;
}

static bool refuse_both(const loader *l, const field *file) {
    return REFUSE(l->error, "conflicting-fields", file->pointer,
                  "the table has a file and also csv, or two files; keep one");
}

/* Finds the member of this name, in any spelling, and returns its key, or NULL. */
static const char *key_like(const json_t *object, const char *name) {
    const char *key;
    json_t *value;
    json_object_foreach((json_t *)object, key, value) {
        if (names_match(key, name) && !json_is_null(value))
            return key;
    }
    return NULL;
}

static bool load_table(const loader *l, const field *table) {
    json_t *object = (json_t *)table->value;
    for (const char *key; (key = key_like(object, "file")) != NULL;) {
        field file = field_member(table, key, json_object_get(object, key));
        if (key_like(object, "csv"))
            return refuse_both(l, &file);
        json_t *content = load_file(l, &file);
        if (!content)
            return false;
        json_object_del(object, key);
        if (json_object_set_new(object, "csv", content) != 0)
            return OUT_OF_MEMORY(l->error);
    }
    return true;
}

/* Loads the tables in a value that stands at `place`, or in a list of such values. */
static bool load_within(const loader *l, const field *f, spec_place place) {
    if (!holds_tables(place) && place != PLACE_SPEC && place != PLACE_PARAMETERS)
        return true;
    for (size_t i = 0; i < json_array_size(f->value); i++) {
        if (!json_is_object(json_array_get(f->value, i)))
            continue;
        field item = field_item(f, i);
        if (!load_within(l, &item, place))
            return false;
    }
    const char *key;
    json_t *value;
    json_object_foreach((json_t *)f->value, key, value) {
        field member = field_member(f, key, value);
        if (!load_within(l, &member, spec_place_inside(place, key)))
            return false;
    }
    return !holds_tables(place) || load_table(l, f);
}

static bool load_changes(const loader *l, const field *changes, bool are_axes);

/* Loads what one path of a study's `vary` is set to, and adds the result to `out`. A path such as
 * parameters.k.file becomes parameters.k.csv. */
static bool load_change(const loader *l, const field *changes, const char *path, bool is_axis,
                        json_t *out) {
    json_t *value = json_object_get(changes->value, path);
    field change = field_member(changes, path, value);
    const char *dot = strrchr(path, '.');
    text renamed = {0};
    text_add_bytes(&renamed, path, dot ? (size_t)(dot - path) : 0);
    bool is_file = dot && change.value && names_match(dot + 1, "file") && !renamed.failed &&
                   holds_tables(spec_place_at(renamed.data));
    text_add(&renamed, ".csv");
    bool ok = !renamed.failed || OUT_OF_MEMORY(l->error);
    if (ok && is_file) {
        ok = (!json_object_get(changes->value, renamed.data) &&
              !json_object_get(out, renamed.data)) ||
             refuse_both(l, &change);
        json_t *loaded =
            !ok ? NULL : (is_axis && json_is_array(value) ? load_files : load_file)(l, &change);
        ok = loaded &&
             (json_object_set_new(out, renamed.data, loaded) == 0 || OUT_OF_MEMORY(l->error));
    } else if (ok) {
        /* An axis whose key is not a path is a list of objects of paths. */
        spec_place place = spec_place_at(path);
        ok = (is_axis && place == PLACE_OTHER ? load_changes(l, &change, false)
                                              : load_within(l, &change, place)) &&
             (json_object_set(out, path, value) == 0 || OUT_OF_MEMORY(l->error));
    }
    text_free(&renamed);
    return ok;
}

/* Loads the tables in an object of paths, or in a list of such objects. The object is built again
 * because the order of its keys is that of the study's rows. */
static bool load_changes(const loader *l, const field *changes, bool are_axes) {
    for (size_t i = 0; i < json_array_size(changes->value); i++) {
        field item = field_item(changes, i);
        if (!load_changes(l, &item, false))
            return false;
    }
    if (!json_is_object(changes->value))
        return true;
    json_t *object = (json_t *)changes->value, *rebuilt = json_object(), *value;
    bool ok = rebuilt || OUT_OF_MEMORY(l->error);
    const char *path;
    json_object_foreach(object, path, value) ok =
        ok && load_change(l, changes, path, are_axes, rebuilt);
    ok = ok && ((json_object_clear(object) == 0 && json_object_update(object, rebuilt) == 0) ||
                OUT_OF_MEMORY(l->error));
    json_decref(rebuilt);
    return ok;
}

bool table_files_load(json_t *document, const char *spec_path, double most_bytes, bg_error *error) {
    const char *slash = strrchr(spec_path, '/');
    bool in_folder = slash && strcmp(spec_path, "/dev/stdin") != 0 &&
                     strncmp(spec_path, "/dev/fd/", strlen("/dev/fd/")) != 0;
    loader l = {in_folder ? spec_path : "./", in_folder ? (size_t)(slash - spec_path) + 1 : 2,
                most_bytes, error};
    field root = {.value = document};
    if (!is_study(document))
        return load_within(&l, &root, PLACE_SPEC);
    const char *key;
    json_t *value;
    json_object_foreach(document, key, value) {
        field member = field_member(&root, key, value);
        if ((names_match(key, "base") && !load_within(&l, &member, PLACE_SPEC)) ||
            (names_match(key, "vary") && !load_changes(&l, &member, true)))
            return false;
    }
    return true;
}
