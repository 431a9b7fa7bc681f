"""Checking the whole chain, in the modules that will run it, before any data flow."""

from collections.abc import Sequence
from dataclasses import asdict

from bciloop.modules.errors import InputError
from bciloop.modules.paradigm import Origin, Paradigm
from bciloop.modules.signal import Signal
from bciloop.operator.launcher.files import at
from bciloop.operator.launcher.settings import ChainSettings
from bciloop.operator.loop.exchange import Exchange
from bciloop.operator.loop.one_process import OneProcess
from bciloop.operator.loop.plan import Plan, Setup
from bciloop.signal_processing.model_check import source_difference


def preflight(exchange: Exchange, plan: Plan) -> Setup:
    chain, ask, answer = plan.chain, exchange.ask, exchange.await_answer
    with at(chain.place):
        settings = ChainSettings(**chain.settings)
        exchange.assemble()
        # All three import their plug-ins at once.
        filters = ask("signal_processing", "load", specs=[asdict(spec) for spec in chain.filters])
        outputs = [asdict(spec) for spec in chain.outputs]
        task = ask(
            "application",
            "load",
            spec=asdict(chain.application),
            outputs=outputs,
            display=chain.display,
        )
        mains = settings.mains or 0.0
        source = answer(
            ask(
                "source", "load", spec=asdict(chain.source), mains=mains, duration=settings.duration
            )
        )
        answer(task)

        application = answer(ask("application", "adopt", origin=source["origin"]))
        answer(filters)
        processing = answer(
            ask(
                "signal_processing",
                "configure",
                signal=source["signal"],
                paradigm=application["paradigm"],
                model=plan.model and plan.model.to_message(),
                strict=plan.strict,
            )
        )
        answer(ask("application", "configure", control=processing["control"]))

    entries = {
        "name": chain.name,
        "source": source["entry"],
        "signal_processing": processing["entries"],
        "application": application["entry"],
        "outputs": application["outputs"],
        "display": application["display"],
        **settings.parameters(),
    }
    return Setup(
        entries,
        Signal(**source["signal"]),
        Signal(**processing["control"]),
        Paradigm(**application["paradigm"]),
        source["origin"] and Origin(**source["origin"]),
        source["simulated"],
        processing["trained"],
        processing["trainable"],
    )


def check_training(plans: Sequence[Plan], setups: Sequence[Setup]) -> None:
    """A run after training must suit the model that the first run's signal will give."""
    for plan, setup in zip(plans, setups, strict=True):
        if not plan.after_training:
            continue
        with at(plan.chain.place):
            if not setup.trainable:
                raise InputError("it has a train step, but no filter that is trained.")
            if found := source_difference(plan.chain.filters, setups[0].signal, setup.signal):
                raise InputError(
                    f'the model will be trained with {found[0]}, but the step "{plan.name}" has '
                    f"{found[1]}. Give both runs the same source."
                )


def check_plan(plan: Plan) -> Setup:
    """The same checks, with no process started."""
    return preflight(Exchange(OneProcess()), plan)
