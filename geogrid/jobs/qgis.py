"""The QGIS plugin, as a zip or in a profile."""

from geogrid.jobs.work import Work
from geogrid.options.commands import COMMANDS, job_class
from geogrid.options.commands.qgis import QgisJob
from geogrid.qgis_plugin.describing import describe
from geogrid.qgis_plugin.packing import find_executable, install, plugin_files, write_zip
from geogrid.rbf.kernels.catalog import KERNELS


def run(job: QgisJob, work: Work) -> None:
    choices = {"kernel": ("auto", *KERNELS)}
    algorithms = [describe(kind, choices) for kind in map(job_class, COMMANDS) if kind.form]
    if output := job.plugin.output:
        # A zip goes to other machines, so it holds no path of this one.
        write_zip(plugin_files(algorithms), output, work.staging)
        work.outputs[output] = "for Install from ZIP in QGIS's plugin manager"
    if job.plugin.install:
        files = plugin_files(algorithms, find_executable())
        for folder in install(files, job.plugin.profile, work.staging):
            work.outputs[folder] = "restart QGIS and tick geogrid in its plugin manager"
