"""The neural step of stage 5. It leaves the model, and `training.json` with the curve and what was left out."""

from pathlib import Path

from asrkit.acoustic.data import Speech
from asrkit.acoustic.gmm.trainer import Trained
from asrkit.acoustic.model import load_model, save_model
from asrkit.acoustic.neural import trainer
from asrkit.acoustic.neural.model import NeuralModel
from asrkit.acoustic.neural.training import train_neural
from asrkit.engines.engine import choose_device
from asrkit.files import write_json
from asrkit.pipeline.job import Job


def train(job: Job, speech: Speech, dev: Speech, gmm: Trained | None) -> None:
    """If `source` names a neural model, that is fine-tuned; a GMM source helps only through the alignment."""
    config = job.config
    source = load_model(Path(config.source)) if config.source else None
    alignment, device = gmm.alignment if gmm else None, str(choose_device(config.device))
    work = job.work / "neural"
    task = trainer.Job(
        config.am.neural, speech, dev, alignment, work, device, config.engine, config.seed
    )
    model, report = train_neural(task, source if isinstance(source, NeuralModel) else None)
    save_model(model, job.folder)
    write_json(job.folder / "training.json", report)
