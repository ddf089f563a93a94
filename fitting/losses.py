"""What the decision is fitted for: true chances at each look, and answers at the right moment.

When to answer is learned as optimal stopping. At each look, what naming the likeliest gesture
would have earned is compared with what the network earns by waiting. Readiness is fitted to the
sign of the difference, weighted by its size.
"""

import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, cross_entropy, softplus

from fitting.examples import NONE, UNSCORED
from fitting.network import Outputs
from myomote.gestures.following.events import ENDED
from myomote.gestures.following.frames import FRAMES_PER_S

# What a start costs. A right one earns 1, and a miss nothing.
WRONG, UNTRAINED, STRAY, REPEATED = 1.8, 1.35, 2.5, 1.5
# What each second of waiting costs, and how much more after the wearer's patience has run out.
DELAY, PATIENCE_S, OVERDUE = 0.04, 2.0, 0.2
_STOPPING_WEIGHT, _DELIBERATE_WEIGHT = 4.0, 0.3
# Nearly a step, as in use. A softer one would count on starts that come only by chance.
_SHARPNESS = 10.0


def _value_of_waiting(earnings: Tensor, starts: Tensor, is_last: Tensor) -> Tensor:
    """What the first start after each look earns in its piece; `starts` are chances."""
    gained, passed = ((starts * earnings)[1:].numpy(), (1 - starts)[1:].numpy())
    goes_on, values = (~is_last).numpy(), torch.zeros_like(earnings).numpy()
    for at in reversed(range(len(gained))):
        values[at] = goes_on[at] * (gained[at] + passed[at] * values[at + 1])
    return torch.from_numpy(values)


def _has_happened(flags: Tensor, pieces: Tensor) -> Tensor:
    """At an earlier look of the same piece."""
    so_far = (2 * pieces + flags).cummax(dim=0).values
    return torch.cat([so_far[:1] * 0 - 1, so_far[:-1]]) == 2 * pieces + 1


def _stopping_loss(outputs: Outputs, answers: Tensor) -> Tensor:
    _, _, pieces, asked, ages, excused = answers.unbind(-1)
    # The chances must stay true, so this loss moves only the bars.
    logs = outputs.logits.detach().log_softmax(dim=-1)
    own, best = logs[..., :-1].max(dim=-1)
    odds = own - torch.log1p(-own.exp().clamp(max=1 - 1e-6))
    readiness = odds - outputs.bars.gather(2, best[..., None])[..., 0]
    none, is_right, seconds = logs[..., -1].exp(), best == asked, ages / FRAMES_PER_S
    may_start = (none < 0.5) & (is_right | (best != excused))
    starts = (_SHARPNESS * readiness.detach()).sigmoid() * may_start
    is_last = pieces != pieces.roll(-1, 0)

    timely = (1 - DELAY * seconds - OVERDUE * (seconds - PATIENCE_S).relu()).clamp(min=0.1)
    price = torch.where(asked != NONE, WRONG, torch.where(ages > 0, UNTRAINED, STRAY))
    # What the chances lead one to expect is far less noisy than what came true, but flatters them.
    in_vain = STRAY + (UNTRAINED - STRAY) * outputs.deliberate.detach().sigmoid()
    expected = own.exp() * timely - none * in_vain - (1 - own.exp() - none) * WRONG
    earnings = (torch.where(is_right, timely, -price) + expected) / 2
    advantage = earnings - _value_of_waiting(earnings, starts, is_last)
    # Once the gesture has been named, any further start can only spoil that.
    is_named = _has_happened(is_right & (starts > 0.5), pieces)
    has_ended = _has_happened(is_named & (none > ENDED), pieces)
    harm = torch.where(is_right, -REPEATED * has_ended, -1 - WRONG)
    later_harm = _value_of_waiting(harm, starts * (harm < 0), is_last)
    advantage = torch.where(is_named, (harm - later_harm).clamp(max=0), advantage)
    # How the last piece goes on lies beyond the chunk.
    weights = advantage.abs() * (may_start & (pieces < pieces[-1]))
    return (weights * softplus(-advantage.sign() * readiness)).mean()


def losses(outputs: Outputs, answers: Tensor) -> dict[str, Tensor]:
    gestures, deliberate = answers[..., 0], answers[..., 1].float()
    is_scored = gestures != UNSCORED
    targets = torch.where(gestures < 0, outputs.bars.shape[-1], gestures)
    surprise = cross_entropy(outputs.logits.flatten(0, 1), targets.flatten(), reduction="none")
    made = binary_cross_entropy_with_logits(outputs.deliberate, deliberate, reduction="none")
    chances, made = (surprise * is_scored.flatten()).mean(), (made * is_scored).mean()
    stopping = _stopping_loss(outputs, answers)
    total = chances + _DELIBERATE_WEIGHT * made + _STOPPING_WEIGHT * stopping
    return {"total": total, "chances": chances, "deliberate": made, "stopping": stopping}
