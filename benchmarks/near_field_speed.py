"""The near-field transform against a dense least-squares solve: python benchmarks/near_field_speed.py"""

import time

import numpy as np

from oatslab.physics.modes import ModeFit, Modes


def readings(modes, jitter_deg):
    """Random modes at the coarsest steps that carry them."""
    random = np.random.default_rng(0)
    count = modes.order + 1
    grid = np.meshgrid(np.linspace(0, 180, count + 1), np.arange(2 * count) * 180 / count, [0, 1])
    theta_deg, phi_deg, is_phi = (each.ravel() for each in grid)
    theta_deg, phi_deg = np.array([theta_deg, phi_deg]) + random.uniform(
        -jitter_deg, jitter_deg, (2, len(is_phi))
    )
    exists = np.abs(modes.m)[:, None] <= np.tile(np.arange(1, count), 2)
    coefficients = exists * (random.normal(size=(*exists.shape, 2)) @ [1, 1j])
    profiles = np.einsum("mkc,mc->km", modes.at_nodes, coefficients).reshape(2, len(modes.m), -1)
    along_theta, along_phi = np.sum(modes.from_nodes(theta_deg) @ profiles * modes.turns(phi_deg), axis=2)
    values = np.where(is_phi, 1j * along_phi, along_theta)
    return (theta_deg, phi_deg, is_phi == 1, values), coefficients


def dense(modes, theta_deg, phi_deg, is_phi, values):
    between = modes.from_nodes(theta_deg)
    rows = np.hstack([between * ~is_phi[:, None], 1j * between * is_phi[:, None]])
    blocks = zip(modes.at_nodes, modes.turns(phi_deg).T, strict=True)
    matrix = np.hstack([rows @ at[:, at.any(axis=0)] * turn[:, None] for at, turn in blocks])
    return np.linalg.lstsq(matrix, values)[0]


def split(modes, theta_deg, phi_deg, is_phi, values):
    return ModeFit(Modes(modes.order), theta_deg, phi_deg, is_phi)(values).coefficients


def timed(solve, *arguments):
    start = time.process_time()
    answer = solve(*arguments)
    return answer, time.process_time() - start


def main():
    split(Modes(2), *readings(Modes(2), 0)[0])  # imports
    print("order  angles off by  CPU seconds  largest error  dense / split")
    for order in 10, 20, 60:
        modes = Modes(order)
        for jitter_deg in 0, 0.3:
            measured, exact = readings(modes, jitter_deg)
            found, seconds = timed(split, modes, *measured)
            ratio = f"{timed(dense, modes, *measured)[1] / seconds:.0f}" if order <= 20 else "not run"
            error = np.abs(found - exact).max()
            print(f"{order:5}  {jitter_deg:9} deg  {seconds:11.3f}  {error:13.0e}  {ratio:>13}")


if __name__ == "__main__":
    main()
