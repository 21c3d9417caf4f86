"""Fits to chains whose true prices are known."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.signal import find_peaks
from scipy.special import ndtr

from app.cancellation import AbandonedError, Watch
from app.surfaces.figures import figures
from app.surfaces.fitting.fit import fit
from tests.surfaces import markets
from tests.surfaces.documented import worst_arbitrage
from tests.surfaces.markets import EARNINGS, SKEWED, Mixture, R, black, forward, listed

HESTON = markets.heston([7, 30, 60, 91, 182, 365], 25)
ONE_EXPIRY = HESTON.take(HESTON.t == 91 / 365)
TWO_HUMPS = EARNINGS.market(listed(np.array([3, 10, 17, 45]) / 365, 40, 0.7, (-2.5, 2.5)))
HOURS = Mixture((0.8, 0.2), (1.001, 0.996), (0.15, 0.3)).market(
    listed(np.array([2, 26, 168]) / 24 / 365, 25), tick=0.001
)


def fitted(market):
    return fit(market.options(), market.bid, market.ask).surface


def on(surface, market):
    return surface.volatility(market.x, market.t)


def true_sigma(market):
    def solved(i):
        return brentq(lambda sigma: market.take(i).prices(sigma) - market.p[i], 0.01, 5)

    return np.array([*map(solved, range(len(market.p)))])


def scaled(market, factors):
    return market._replace(bid=market.bid * factors, ask=market.ask * factors)


def humps_of(surface, t, x):
    density = np.diff(black(1, x, forward(t), surface.volatility(x, t) ** 2 * t), 2)
    return len(find_peaks(density, prominence=0.02 * density.max())[0])


def assert_no_arbitrage(surface):
    butterfly, calendar = worst_arbitrage(surface.saved())
    assert butterfly < 1e-9  # of rounding, in differences of prices
    assert calendar < 1e-15


def test_flat_prices_give_a_flat_surface():
    options = listed(np.array([0.02, 0.25, 1]), 15)
    exact = Mixture((1,), (1,), (0.2,)).prices(*options)
    surface = fitted(markets.Market(*options, exact, exact, exact))
    t = np.array([0.005, 0.02, 0.1, 0.7, 3])
    x = forward(t) * np.exp(np.linspace(-3, 2, 21)[:, np.newaxis] * 0.2 * np.sqrt(t))
    np.testing.assert_allclose(surface.volatility(x, t), 0.2, atol=1e-5)


@pytest.mark.parametrize(
    "market",
    [HESTON, ONE_EXPIRY, TWO_HUMPS, HOURS],
    ids=["heston", "one expiry", "two humps", "hours"],
)
def test_sound_quotes_are_all_met_without_arbitrage(market):
    surface = fitted(market)
    assert market.inside(on(surface, market)).all()
    assert_no_arbitrage(surface)


def test_hestons_volatilities_are_found_at_strikes_and_dates_that_were_not_quoted():
    options = listed(np.array([30, 45, 75, 140, 365]) / 365, 8, deviations=(-2, 1))
    others = markets.quoted(*options, markets.heston_prices(*options))
    errors = abs(on(fitted(HESTON), others) - true_sigma(others))
    assert errors[np.isin(others.t, HESTON.t)].max() < 0.001
    assert errors.max() < 0.003


def test_prices_rounded_to_ticks_are_smoothed():
    market = HESTON.take(HESTON.p > 0.05)
    rounded = market._replace(bid=market.p.round(2), ask=market.p.round(2))
    truth = true_sigma(market)
    before, after = true_sigma(market._replace(p=rounded.bid)), on(fitted(rounded), market)
    assert np.std(after - truth) < np.std(before - truth)
    assert abs(after - truth).max() < 0.003


@pytest.mark.parametrize(("market", "humps"), [(TWO_HUMPS, 2), (HESTON, 1)])
def test_the_density_has_the_humps_that_the_market_has(market, humps):
    assert humps_of(fitted(market), market.t[0], np.linspace(80, 120, 401)) == humps


@pytest.mark.parametrize(
    ("hours", "jump", "chance", "sigma"),
    [
        (4, 0.05, 0.5, 0.3),
        (4, 0.1, 0.5, 0.6),
        (24, 0.1, 0.5, 0.3),
        (24, 0.15, 0.7, 0.3),
        (72, 0.2, 0.5, 0.4),
    ],
)
@pytest.mark.parametrize("days_later", [[0, 7, 28], [0]], ids=["three expiries", "one"])
def test_two_narrow_humps_before_a_jump_are_met(days_later, hours, jump, chance, sigma):
    mixture = Mixture((chance, 1 - chance), (1 + jump, 1 - jump), (sigma, sigma))
    strikes = np.linspace(95 - 200 * jump, 105 + 200 * jump, 81)
    x, t = (each.ravel() for each in np.meshgrid(strikes, np.add(days_later, hours / 24) / 365))
    market = mixture.market((np.where(x >= forward(t), 1.0, -1.0), x, t))
    surface = fitted(market)
    assert market.inside(on(surface, market))[t == t[0]].mean() > 0.97
    assert humps_of(surface, t[0], np.linspace(strikes[0], strikes[-1], 801)) == 2
    assert_no_arbitrage(surface)


def test_a_smile_that_was_annealed_to_mend_an_arbitrage_comes_back_to_its_quotes():
    market = TWO_HUMPS.take(np.delete(np.arange(80), [34, 35]))
    assert market.inside(on(fitted(market), market)).all()


@pytest.mark.parametrize("factor", [0.3, 0.8, 1.25, 4])
def test_stale_quotes_in_several_places_do_not_bend_their_neighbours(factor):
    stale = np.isin(np.arange(len(HESTON.p)), [38, 66, 84, 88, 131])
    sigma = on(fitted(scaled(HESTON, np.where(stale, factor, 1))), HESTON)
    assert HESTON.inside(sigma)[~stale].all()
    assert abs(sigma - on(fitted(HESTON), HESTON))[HESTON.bid > 0.05].max() < 0.001


@pytest.mark.parametrize("factor", [0.3, 0.8, 1.25, 4])
@pytest.mark.parametrize(("run", "plain"), [(1, 1), (2, 6)], ids=["one", "two side by side"])
@pytest.mark.parametrize("market", [HESTON, ONE_EXPIRY, HOURS], ids=["heston", "one", "hours"])
@pytest.mark.slow
def test_a_stale_quote_does_not_bend_its_neighbours(market, run, plain, factor):
    """At every place. A quote that is off by less than `plain` spreads may pass for a sound one."""
    spreads, rows = market.ask - market.bid, np.arange(len(market.p))
    off = np.maximum(factor * market.bid - market.p, market.p - factor * market.ask) / spreads
    runs = np.lib.stride_tricks.sliding_window_view(rows, run)
    runs = runs[off[runs].min(axis=1) > plain]
    assert len(runs) > len(rows) / 5
    for places in runs:
        stale = np.isin(rows, places)
        sigma = on(fitted(scaled(market, np.where(stale, factor, 1))), market)
        assert market.inside(sigma)[~stale].all(), places
        assert abs(market.prices(sigma) - market.p)[stale].max() < 2 * spreads[stale].max(), places


def test_a_stale_quote_is_as_good_as_none():
    stale = np.isin(np.arange(len(HESTON.p)), [15, 16, 39, 64, 125, 140])
    with_them = fitted(scaled(HESTON, np.where(stale, 2, 1)))
    np.testing.assert_equal(with_them.saved(), fitted(HESTON.take(~stale)).saved())


@pytest.mark.parametrize("factor", [0.1, 4, 10])
@pytest.mark.parametrize("first", [35, 36, 37])
def test_two_stale_quotes_at_the_money_are_as_good_as_none(first, factor):
    market = markets.heston([182], 60, tick=0.001, spread=0.01)
    stale = np.isin(np.arange(60), [first, first + 1])
    with_them = fitted(scaled(market, np.where(stale, factor, 1)))
    np.testing.assert_equal(with_them.saved(), fitted(market.take(~stale)).saved())


@pytest.mark.parametrize(("first", "factor"), [(116, 0.95), (142, 0.95), (142, 1.05)])
def test_a_sound_quote_is_not_blamed_for_a_stale_pair_beside_it(first, factor):
    stale = np.isin(np.arange(len(HESTON.p)), [first, first + 1])
    sigma = on(fitted(scaled(HESTON, np.where(stale, factor, 1))), HESTON)
    assert HESTON.inside(sigma)[~stale].all()


def test_either_quote_may_be_the_stale_one_in_the_documented_example():
    options = np.repeat([-1.0, 1.0], [4, 2]), np.arange(70.0, 121, 10), np.full(6, 0.25)
    bid = np.array([0.28, 0.22, 1.11, 3.85, 1.18, 0.28])
    calm = Mixture((0.6, 0.4), (1, 0.95), (0.14, 0.31)).prices(*options)
    nervous = Mixture((0.95, 0.05), (1, 0.83), (0.18, 0.78)).prices(*options)
    for p, stale in ((calm, 0), (nervous, 1)):
        assert np.flatnonzero((p < bid) | (p > bid + 0.05)).tolist() == [stale]
    assert_no_arbitrage(fitted(markets.Market(*options, calm, bid, bid + 0.05)))


def test_a_crossed_quote_is_as_good_as_none():
    crossed = np.arange(len(HESTON.p)) % 7 == 3
    with_them = fitted(HESTON._replace(bid=np.where(crossed, 2 * HESTON.ask, HESTON.bid)))
    assert np.array_equal(on(with_them, HESTON), on(fitted(HESTON.take(~crossed)), HESTON))


@pytest.mark.parametrize("kept", [[], [15], [14, 16]])
def test_a_thin_expiry_takes_its_skew_from_its_neighbours(kept):
    thin, place = HESTON.t == 60 / 365, np.arange(len(HESTON.p)) % 25
    surface = fitted(scaled(HESTON, np.where(thin & ~np.isin(place, kept), 0, 1)))
    unquoted = HESTON.take(thin & (HESTON.bid > 0.05))
    truth = true_sigma(unquoted)
    assert np.ptp(truth) > 0.1
    assert abs(on(surface, unquoted) - truth).max() < 0.012


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_quotes_full_of_arbitrage_give_a_surface_with_none(seed):
    random, market = np.random.default_rng(seed), (HESTON, TWO_HUMPS, HOURS)[seed % 3]
    expiry = np.unique(market.t, return_inverse=True)[1]
    noise = random.normal(0, 0.4, len(expiry))
    assert_no_arbitrage(fitted(scaled(market, np.exp(noise[expiry] if seed % 2 else noise))))


def smooth_smiles(times, spread, noise=0.0):
    """Ten strikes an expiry, quoted to four decimals. `noise` moves each expiry's volatilities."""
    t, z = np.repeat(times, 10), np.tile(np.linspace(-2.5, 2, 10), len(times))
    moved = 1 + noise * np.repeat(np.random.default_rng(0).normal(size=len(times)), 10)
    sigma = (0.2 - 0.015 * z + 0.004 * z * z) * moved
    sign, x = np.where(z >= 0, 1.0, -1.0), forward(t) * np.exp(0.2 * z * np.sqrt(t))
    p = black(sign, x, forward(t), sigma**2 * t) * np.exp(-R * t)
    bid, ask = ((1 - spread) * p).round(4), ((1 + spread) * p).round(4) + 1e-4
    return markets.Market(sign, x, t, p, bid, ask)


@pytest.mark.parametrize(
    ("times", "spread", "noise", "share"),
    [
        (np.linspace(0.05, 3, 1000), 0.01, 0, 1),
        (np.linspace(0.05, 3, 1000), 0.01, 0.001, 0.99),
        (10 + np.arange(300) / 365, 0.01, 0, 1),
        (1 + np.arange(200) / 8760, 0.001, 0, 1),
        (3 + np.arange(200) / 87_600, 0.01, 0, 1),
    ],
    ids=["a thousand", "a noisy thousand", "days apart", "hours apart", "minutes apart"],
)
@pytest.mark.slow
def test_expiries_that_are_close_together_are_met_without_arbitrage(times, spread, noise, share):
    market = smooth_smiles(times, spread, noise)
    surface = fitted(market)
    assert market.inside(on(surface, market)).mean() >= share

    k, t = 0.3 * np.sinh(np.linspace(-5, 5, 1001))[:, np.newaxis], surface.t
    variance = surface.volatility(forward(t) * np.exp(k), t) ** 2 * t
    assert (np.diff(variance) > 0).all()
    puts = black(-1, np.exp(k), 1, variance)
    assert np.diff(np.diff(puts, axis=0) / np.diff(np.exp(k), axis=0), axis=0).min() > -1e-9


def test_the_search_for_arbitrage_finds_it():
    saved = {"s": 100, "t": [0.5, 1], "forward": [100, 100], "x": [[90, 100, 110], [100]]}
    butterfly, calendar = worst_arbitrage(saved | {"sigma": [[0.2, 0.3, 0.2], [0.1]]})
    assert butterfly > 0.1
    assert calendar > 0.01


def test_the_order_of_the_quotes_changes_no_bit():
    twice = markets.Market(*map(np.concatenate, zip(HESTON, scaled(HESTON, 1.003), strict=True)))
    shuffled = twice.take(np.random.default_rng(0).permutation(len(twice.p)))
    np.testing.assert_equal(fitted(shuffled).saved(), fitted(twice).saved())


def test_a_fit_stops_when_nobody_waits_for_it():
    watch = Watch()
    watch.abandon()
    with pytest.raises(AbandonedError):
        watch.run(fitted, HESTON)


@pytest.mark.parametrize(("mixture", "t", "sigma"), [(SKEWED, 0.25, 0.2), (EARNINGS, 0.02, 0.6)])
def test_the_figures_are_those_of_a_mixture_of_lognormals(mixture, t, sigma):
    market = mixture.market(listed(np.array([t]), 60, sigma, (-5, 4)), tick=1e-4, spread=0.002)
    found, at = figures(fitted(market), R), forward(t)

    def sigma_at(x):
        price = mixture.prices(1, x, t) * np.exp(R * t)
        return brentq(lambda each: black(1, x, at, each**2 * t) - price, 0.01, 5)

    def strike_with(figure, target):
        return brentq(lambda x: figure(x) - target, 75, 125)

    def delta(x):
        deviation = sigma_at(x) * np.sqrt(t)
        return ndtr(np.log(at / x) / deviation + deviation / 2)

    call, put = (sigma_at(strike_with(delta, target)) for target in (0.25, 0.75))
    chances = (0.05, 0.25, 0.5, 0.75, 0.95)
    quantiles = [strike_with(lambda x: mixture.chance_below(x, t), each) for each in chances]
    assert found.atm_vol == pytest.approx([sigma_at(at)], abs=2e-4)
    assert found.risk_reversal == pytest.approx([call - put], abs=2e-4)
    assert found.butterfly == pytest.approx([(call + put) / 2 - sigma_at(at)], abs=2e-4)
    assert found.expected_move == pytest.approx([2 * mixture.prices(1, at, t)], rel=1e-3)
    assert found.variance_vol == pytest.approx([mixture.variance_vol(t)], abs=2e-4)
    assert found.quantiles[0] == pytest.approx(quantiles, abs=0.05)
