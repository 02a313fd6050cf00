import numpy as np

from gpdcm_stan.link import copula


def joint(link):
    return np.block([[np.eye(len(link)), link], [link.T, np.eye(len(link.T))]])


def test_couplings_are_the_precisions_cross_terms():
    couplings = np.random.default_rng(0).normal(size=(3, 4))
    precision = np.linalg.inv(joint(copula.from_couplings(couplings)))
    np.testing.assert_allclose(-precision[:3, 3:], couplings, atol=1e-9)


def test_pinned_pairs_are_met_by_a_valid_correlation_matrix():
    rng = np.random.default_rng(1)
    first, second = np.array([[1, 0, 0], [0.6, 0.8, 0]]), np.array([[1.0, 0], [0.3, 0.91**0.5]])
    links, targets = copula.admissible(rng.normal(0, 0.2, (5, 3, 2))), np.full((5, 2), [0.85, 0.7])
    for link in copula.pinned(links, first, second, targets):
        np.testing.assert_allclose((first @ link @ second.T).diagonal(), [0.85, 0.7], atol=0.005)
        assert np.linalg.eigvalsh(joint(link)).min() > 0


def test_through_one_pinned_pair_the_others_follow_as_in_a_markov_chain():
    first, second = np.array([[1, 0], [0.5, 0.75**0.5]]), np.array([[1, 0], [0.6, 0.8]])
    [link] = copula.pinned(np.zeros((1, 2, 2)), first[:1], second[:1], np.array([[0.7]]))
    np.testing.assert_allclose(
        first @ link @ second.T, 0.7 * np.outer([1, 0.5], [1, 0.6]), atol=1e-3
    )
