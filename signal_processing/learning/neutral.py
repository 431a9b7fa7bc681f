"""The class that stands for doing nothing."""

from bciloop.modules import Examples, InputError, Paradigm


def neutral_class(paradigm: Paradigm) -> int | None:
    """The index of the class that the fact "neutral" names, or else of "rest"."""
    name = paradigm.facts.get("neutral", "rest")
    return paradigm.classes.index(name) if name in paradigm.classes else None


def task_classes(paradigm: Paradigm) -> dict[int, str]:
    """The other classes, by their indices."""
    if len(paradigm.classes) < 2:
        raise InputError(
            "it needs a task with at least two classes. For a recording made elsewhere, "
            "name them with --labels."
        )
    return {k: name for k, name in enumerate(paradigm.classes) if k != neutral_class(paradigm)}


def task_examples(examples: Examples, paradigm: Paradigm) -> Examples:
    """The usable examples. The neutral class need have none, unless there is only one task."""
    usable = examples.labelled()
    tasks = task_classes(paradigm)
    for label, name in tasks.items() if len(tasks) > 1 else enumerate(paradigm.classes):
        if (count := int((usable.labels == label).sum())) < 2:
            raise InputError(
                f'the training data have {count} clean examples of "{name}", and it takes at least '
                "2. Train on a run with cued tasks, or name a recording's markers with --labels."
            )
    return usable
