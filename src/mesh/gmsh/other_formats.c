/* Tells what a file that is no Gmsh mesh seems to be. */
#include "other_formats.h"

#include <string.h>

/* What a file with no $MeshFormat seems to be, or NULL. */
static const char *guess_format(const char *text)
{
    static const struct {
        const char *start, *format;
    } signs[] = {{"(", "a Fluent mesh"},
                 {"MeshVersionFormatted", "a Medit mesh"},
                 {"MESH ", "a GiD mesh"},
                 {"MFEM ", "an MFEM mesh"},
                 {"mesh3d", "a Netgen mesh"},
                 {"*", "an Abaqus deck"},
                 {"solid", "an STL surface"},
                 {"ISO-10303", "a STEP geometry"},
                 {"# vtk", "a VTK file"},
                 {"<", "an XML or HTML file"},
                 {"\x89HDF", "an HDF5 file"},
                 {"CDF", "an Exodus mesh"},
                 {"\x1f\x8b", "compressed by gzip"},
                 {"\xfd"
                  "7zXZ",
                  "compressed by xz"},
                 {"PK", "a zip archive"},
                 {"version https:", "a Git LFS pointer to the real file"}};
    text += strspn(text, " \t\r\n");
    for (int i = 0; i < HMG_LENGTH(signs); i++)
        if (strncmp(text, signs[i].start, strlen(signs[i].start)) == 0)
            return signs[i].format;

    int numbers = 0; /* FreeFem starts with the counts of vertices, triangles and edges */
    for (; *text >= '0' && *text <= '9'; numbers++) {
        text += strspn(text, "0123456789");
        text += strspn(text, " \t");
    }
    return numbers == 3 && (*text == '\n' || *text == '\r') ? "a FreeFem mesh" : NULL;
}

static bool is_geometry_script(const char *text)
{
    static const char *const words[] = {"SetFactory", "Point(", "Point (", "Physical ", "Merge \""};
    for (int i = 0; i < HMG_LENGTH(words); i++)
        if (strstr(text, words[i]))
            return true;
    return false;
}

hmg_status hmg_refuse_other_format(const hmg_gmsh_scanner *scanner)
{
    const char *format = guess_format(scanner->begin), *name = scanner->name;
    hmg_error *error = scanner->error;
    HMG_CHECK(scanner->begin + strspn(scanner->begin, " \t\r\n") < scanner->end, error, HMG_BAD_INPUT,
              "%s: the file is empty; save the mesh again from Gmsh", name);
    HMG_CHECK(!format, error, HMG_BAD_INPUT,
              "%s: this is not a Gmsh mesh, but seems to be %s; convert it to MSH 4.1 or 2.2, as Gmsh or "
              "meshio can",
              name, format);
    HMG_CHECK(
        !is_geometry_script(scanner->begin), error, HMG_BAD_INPUT,
        "%s: this is not a Gmsh mesh, but seems to be a Gmsh geometry script; mesh it first, with gmsh -2 or "
        "gmsh -3, and give the .msh file",
        name);
    return HMG_FAIL(error, HMG_BAD_INPUT,
                    "%s: this is not a Gmsh mesh, as it does not start with $MeshFormat; save it from Gmsh "
                    "as MSH 4.1 or 2.2",
                    name);
}
