"""Fronts by explicit simulation on an even mesh."""

import numpy as np


def simulated_edge(rates, left, right, diffusion, duration, length=120.0, spacing=0.2, watched=-1):
    """Start from a step. Give times, and the length that the left state has gained by each."""
    x = np.arange(-length / 2, length / 2, spacing) + spacing / 2
    amounts = np.where(x < 0, np.array(left, dtype=float)[:, None], np.array(right, dtype=float)[:, None])
    spread = np.array(diffusion, dtype=float)[:, None] / spacing**2

    def change(amounts):
        padded = np.concatenate([amounts[:, :1], amounts, amounts[:, -1:]], axis=1)
        return spread * np.diff(padded, 2) + np.array(rates(*amounts))

    times = np.linspace(0, duration, int(duration * max(5 * spread.max(), 20)))
    step, gained = times[1], []
    for _ in times:
        shares = (amounts[watched] - right[watched]) / (left[watched] - right[watched])
        gained.append(shares.sum() * spacing - length / 2)
        amounts = amounts + step * change(amounts + step / 2 * change(amounts))
    return times, np.array(gained)


def simulated_speed(*arguments, **options):
    """Give the speed at which the left state advances, over the last quarter of a run."""
    times, gained = simulated_edge(*arguments, **options)
    return np.polyfit(times[-times.size // 4 :], gained[-times.size // 4 :], 1)[0]
