"""Which classes a launcher can name as tasks."""

from bciloop.modules import Task
from bciloop.modules.plugins.lookup import built_ins


def test_no_base_class_is_offered_as_a_task():
    packages = {task.__module__.rpartition(".")[0] for task in built_ins(Task).values()}
    assert packages == {"bciloop.application.tasks"}
