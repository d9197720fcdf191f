"""A precoder's own parameters, in words."""

from otfs_core import Waveform
from otfs_lab.formats import brief


def parameter_texts(waveform: Waveform) -> list[str]:
    """Return each parameter that is not at its default, as it reads inside a sentence.

    >>> parameter_texts(Waveform(64, 64, 1e5, 1e9, 0, pilot_share=0.2))
    ['pilot share 0.2']
    """
    precoder, texts = waveform.model.precoder, []
    for key, value in precoder.values.items():
        field = precoder.parameters[key].field
        if value != precoder.parameters[key].default:
            label = field.label.lower() if field.label[1:].islower() else field.label
            texts.append(f"{label} {brief(value / field.scale)} {field.unit}".strip())
    return texts
