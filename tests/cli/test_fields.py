"""-field: views in a mesh file, and text files in their many layouts."""

import numpy as np
import pytest
from pytest import approx

ACROSS = "-source 0 -dirichlet xmin=1 -dirichlet xmax=0"
SIDES = "-source 0 -face_group l=x==0 -face_group r=x==2 -dirichlet l=1 -dirichlet r=0"


def view(section, name, rows):
    lines = "".join(" ".join(map(str, row)) + "\n" for row in rows)
    return f'${section}\n1\n"{name}"\n1\n0\n3\n0\n{len(rows[0]) - 1}\n{len(rows)}\n{lines}$End{section}\n'


@pytest.fixture
def mesh(tmp_path):
    """Two unit squares side by side, of which the file gives the right one first."""
    nodes = [(i + 1, i % 3, i // 3) for i in range(6)]
    path = tmp_path / "two.msh"
    path.write_text("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n6\n"
                    + "".join(f"{tag} {x} {y} 0\n" for tag, x, y in nodes)
                    + "$EndNodes\n$Elements\n2\n20 3 2 0 1 2 3 6 5\n10 3 2 0 1 1 2 5 4\n$EndElements\n"
                    + view("ElementData", "permeability", [(10, 1), (20, 9)])
                    + view("ElementData", "left only", [(10, 4)])
                    + view("ElementData", "vector", [(10, 0, 2, 0), (20, 0, 18, 0)])
                    + view("NodeData", "head", [(tag, 1 + x + 2 * y) for tag, x, y in nodes]))
    return path


@pytest.mark.parametrize("flags, flux", [
    ("-field k=permeability -kappa k", 0.9),
    ("-field k=permeability -kappa '[c*k, 1]' -define c=1e-3 -refine 2", 0.9e-3),
    ("-field k=permeability -kappa 'k + 0*x' -tau 'k/h'", 0.9),
    ("-field k=permeability -cell_group sand=k==9 -kappa sand=3", 0.75),
    ("-field k=vector:2 -kappa k", 1.8),
    ("-field 'k=left only' -cell_group a=x<1 -kappa a=k", 0.8),
    ("-field H=head -kappa 'H - 2*y' -p 8 -refine 1", 1 / np.log(3)),
])
def test_views(solve, mesh, flags, flux):
    assert solve(f"{SIDES} {flags} -mesh", mesh)["flux"]["r"] == approx(flux)


def test_fields_in_sources_reactions_and_conditions(solve, mesh):
    line = f"-mesh {mesh} -refine 1 -field k=permeability -field H=head "
    line += "-face_group r=x==2 -face_group l=x==0 "
    assert solve(line + "-source k -dirichlet r=0")["flux"]["r"] == approx(10)
    assert solve(line + "-source 'k*x + H' -dirichlet r=0")["flux"]["r"] == approx(0.5 + 13.5 + 6)
    assert solve(line + "-source 0 -neumann r=k -dirichlet l=0")["flux"]["l"] == approx(-9)
    assert solve(line + "-source 0 -robin 'r=[k, k]' -dirichlet l=0")["flux"]["l"] == approx(9 / (2 + 1 / 9))
    assert solve(line + "-source 3*k -reaction k -neumann 0 -exact 3")["error_q"] < 1e-7
    assert solve(line + "-source 0 -dirichlet H -exact '1 + x + 2*y'")["error_q"] < 1e-7
    record = solve(line + "-source 0 -face_group 'a=y==0 && H<=2' -neumann a=1 -dirichlet r=0")
    assert record["flux"]["a"] == approx(1)


@pytest.mark.parametrize("flags, message", [
    ("-field k=permeabilty", "did you mean permeability?"),
    ("-field k=vector", "'vector:1'"),
    ("-field 'k=left only' -kappa 'k > 1 ? 2 : 3'", "'k' has no value in element 20"),
    ("-field k=permeability -kappa k-1", "in element 10, with k = 1, K is not positive"),
    ("-field k=permeability -exact k", "field 'k'"),
    ("-field k=permeability -face_group a=k>1", "field 'k'"),
    ("-field k=permeability -face_group a=x==1 -dirichlet a=k", "field 'k'"),
])
def test_refusals(refuse, mesh, flags, message):
    assert message in refuse(f"{flags} -mesh", mesh)


@pytest.mark.parametrize("text", ["9\n1\n", "10 1\n20 9\n", "k,element\n1,10\n9,20\n"])
def test_files_follow_the_mesh_files_order_and_tags(solve, mesh, text):
    mesh.with_name("k.txt").write_text(text)
    mesh.with_name("a.opts").write_text("-mesh two.msh\n-field k=k.txt\n-kappa k\n")
    record = solve(f"{SIDES} -refine 1 -probe 1,0.5 -options_file", mesh.with_name("a.opts"))
    assert record["probes"][0]["q"] == approx(0.1)


def test_no_output_overwrites_a_field(refuse, tmp_path):
    (tmp_path / "k.txt").write_text("1\n")
    for source in ("k.txt", "k.txt:1"):
        refuse(f"-grid 1x1 -field k={source} -json k.txt", cwd=tmp_path)
    assert (tmp_path / "k.txt").read_text() == "1\n"


def test_one_random_field_in_every_layout(solve, tmp_path):
    random = np.random.default_rng(1)
    k = [f"{value:.6f}" for value in np.exp(random.normal(size=12))]
    shuffled = [(i + 1, k[i]) for i in random.permutation(12)]

    def rows(form, pairs=shuffled):
        return "".join(form.format(*pair) + "\n" for pair in pairs)

    ordered = list(enumerate(k))
    layouts = [
        (rows("{1}", ordered), ""), (" ".join(k), ""), (rows("{} {} {} {}", np.reshape(k, (3, 4))), ""),
        (rows("{} {}", np.reshape(k, (6, 2))), ""), (rows("{} {}"), ""), (rows("{}.0,{}"), ""),
        ("Survey of 2024\n\nk (m/s)\n" + rows("{1}", ordered), ""),
        ("k\n" + rows("{1}", ordered).replace(".", ","), ""),
        ("# value tag\n" + rows("{1} {0}  # checked"), ""),
        ("Element;K\n-;m/s\n" + rows("{};{}").replace(".", ","), ""),
        ("cell,perm,remark\n" + rows("{},{},checked"), ""),
        (",k\n" + rows("{},{}", ordered), ""),
        ('"id","rock","porosity","k [mD]"\n' + rows('{},"sand, fine",0.3,{}'), ""),
        ("x\ty\ttag\tperm x\tperm y\n" + rows("0.5\t0.5\t{}\t{}\t7"), ":perm x"),
        (rows("{} 0.3 {}"), ":3"), (rows("0.3 {1} 7", ordered), ":2"),
    ]
    (tmp_path / "k.txt").write_text(layouts[0][0])
    expected = solve(f"-grid 4x3 {ACROSS} -kappa_file", tmp_path / "k.txt")["flux"]
    for number, (text, column) in enumerate(layouts):
        (tmp_path / "k.txt").write_text(text, encoding=["utf-8", "utf-16", "utf-8-sig"][number % 3],
                                        newline=["\n", "\r\n"][number % 2])
        record = solve(f"-grid 4x3 {ACROSS} -kappa k -field", f"k={tmp_path}/k.txt{column}")
        assert record["flux"] == expected, text


@pytest.mark.parametrize("text, message", [
    ("1\n2\n3\n4\n5\n", "5"), ("1 2\n3 4\n9 6\n", "transposed"),
    ("1\n2\nthree\n4\n5\n6\n", "k.txt:3: 'three'"),
    ("INTERNAL 1e-3 (FREE) 0\n1 2 3\n4 5 6\n", "factor"), ("# scale 0.001\n1 2 3\n4 5 6\n", "factor"),
    ("k (10^-15 m2)\n" + "1\n" * 6, "factor"), ("ncols 3\nnrows 2\n1 2 3\n4 5 6\n", "raster"),
    ("title\n1\nperm\n" + "1\n" * 6, "'perm'"), ("x,y,k\n" + "0.5,0.5,1\n" * 6, "'x'"),
    ("tag,kx,ky\n1,2,3\n", "(tag, kx, ky): choose one"), ("0,5\n" * 6, "decimal commas"),
    ('"1,234"\n' * 6, "thousands"), ("1 1\n2 1\n3 1\n4 1\n5 1\n", "no value in element 6"),
    ("".join(f"{i} 1\n" for i in range(6)), "tag"), ("1 2 3\n" * 6, "FILE:3"), ("", "no row"),
    ("tag,porosity,k\n1,0.3,\n", "no value"), ("tag\tporosity\tk\n1\t0.3\t\n", "3 headings"),
    ("element\n" + "1\n" * 6, "no column of values"),
])
def test_files_that_are_refused(refuse, tmp_path, text, message):
    (tmp_path / "k.txt").write_text(text)
    assert message in refuse("-grid 3x2 -field k=k.txt -kappa k", cwd=tmp_path)


def test_fields_and_groups_outlast_inactive_cells(solve, tmp_path):
    (tmp_path / "k.inc").write_text("PERMX\n4*1 /\nACTNUM\n0 1 1 1 /\n")
    (tmp_path / "f.txt").write_text("nan\n4\n8\n16\n")
    line = "-grid 2x2 -kappa_file k.inc -field f=f.txt -source f -face_group bare=x==0.5&&y<=0.5 "
    for flags in ("", "-dirichlet 0"):
        flux = solve(line + flags, cwd=tmp_path)["flux"]
        assert sum(flux[side] for side in ("xmin", "xmax", "ymin", "ymax")) == approx(7)
    assert solve(line + "-dirichlet bare=0", cwd=tmp_path)["flux"]["bare"] == approx(7)


def test_jumps_that_a_field_places_are_integrated(solve, mesh, tmp_path):
    k = np.random.default_rng(2).random(64)
    np.savetxt(tmp_path / "k.txt", k)
    record = solve("-grid 8x8 -field k=k.txt -source 'x < k'", cwd=tmp_path)
    assert sum(record["flux"].values()) == approx(np.clip(8 * k - np.arange(64) % 8, 0, 1).mean(), rel=1e-3)
    assert record["warnings"] == []
    record = solve("-field H=head -source 'H < 1.7' -face_group r=x==2 -dirichlet r=0 -refine 1 -mesh", mesh)
    assert record["flux"]["r"] == approx(0.7 * 0.35 / 2, rel=1e-3)
    assert record["warnings"] == []
