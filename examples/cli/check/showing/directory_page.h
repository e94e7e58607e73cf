/* The page of `emcsip directory check`. */
#ifndef CHECK_DIRECTORY_PAGE_H
#define CHECK_DIRECTORY_PAGE_H

#include <emcsip/directory.h>

/* Draws all boundaries with the findings on top, and a close-up of each. Ends the program if the
 * file cannot be written. */
void write_directory_page(const char *path, const emcsip_directory *directory,
                          const emcsip_findings *findings);

#endif
