"""What goes back to CAD: the surface's triangles, and its strings."""

from geogrid.core.errors import OutputError
from geogrid.core.messages import counted, figure
from geogrid.core.notices import Notice
from geogrid.jobs.steps.products import Products
from geogrid.options.commands.grid import GridJob
from geogrid.surface.gridding.gridded import Gridded
from geogrid.writers.vectors.linework import check_linework, write_strings, write_triangles


def check(job: GridJob) -> None:
    for name, path in job.linework.changed().items():
        check_linework(path, f"--{name}")


def write(products: Products, gridded: Gridded) -> None:
    from geogrid.topography.tin.faces import mesh_of

    asked, outcome, staging = products.job.linework, products.outcome, products.staging
    surface, grid = gridded.surface, gridded.grid
    lines = surface.terrain.lines if surface.terrain else None
    if lines and gridded.mask and (clip := gridded.mask.clip):
        from geogrid.derive.cropping import crop_lines, merge_polygons

        lines = crop_lines(lines, merge_polygons(clip))
        if asked.strings and not lines:
            raise OutputError(f"{asked.strings.name}: no line lies inside --clip {clip.source}.")
    if asked.strings and lines:
        write_strings(lines, grid, asked.strings, staging)
        outcome.outputs[asked.strings] = counted(len(lines.names), "line")
    if path := asked.triangles:
        products.progress.stage("Writing the triangles")
        mesh, misfit = mesh_of(surface, gridded.mask)
        if not len(mesh.faces):
            raise OutputError(f"{path.name}: no triangle is left. Check --clip.")
        write_triangles(mesh, lines, surface.crs, grid, path, staging)
        within = f", within about {figure(misfit, gridded.header.unit, 2)}" if misfit else ""
        outcome.outputs[path] = counted(len(mesh.faces), "triangle") + within
        if grid.crs is None and path.suffix.lower() == ".xml":
            text = f"{path.name}: LandXML must state a unit, and says metres. For feet, give"
            outcome.warn(Notice("unit-assumed", f"{text} --xy-unit or --crs."))
