#include "method/table.h"

#define ROW(name) &regtune_##name,

const Method *const regtune_methods[] = {REGTUNE_METHODS(ROW) NULL};

Phrase regtune_methods_using(unsigned use)
{
    Phrase list = {""};
    for (const Method *const *method = regtune_methods; *method; method++) {
        if ((*method)->uses & use) {
            regtune_append(list.text, sizeof list.text, "%s%s", list.text[0] ? ", " : "",
                           (*method)->id.name);
        }
    }
    return list;
}
