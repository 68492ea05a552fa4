from collections import Counter

from asrkit.discovery.clusters import combine, dbscan, extract, vote
from asrkit.discovery.variants import merge_variants


def words(*texts):
    return [tuple(text.split()) for text in texts]


def test_the_papers_sprache_example():
    """The figure's strings lie up to five edits apart, so its clusters need that radius."""
    heard = words("s b ih ch r eh", "l ae ng g w ah jh", "uw s p iy ch", "s p iy sh")
    pronunciations, entries = extract(
        {(word, "sprache"): 1 for word in heard}, epsilon=5, min_points=3
    )
    assert pronunciations == words("s p iy ch", "l ae ng g w ah jh")
    assert [entries[word, "sprache"] for word in heard] == [0, 1, 0, 0]


def test_dbscan_chains_through_core_points_only_and_pools_noise():
    counts = Counter(
        {
            tuple(word): n
            for word, n in {
                "aaaa": 2,
                "aaab": 1,
                "aabb": 1,
                "xy": 4,
                "qqqqq": 1,
                "zzzzzzz": 1,
            }.items()
        }
    )
    clusters = [{"".join(word) for word in cluster} for cluster in dbscan(counts, 1, 4)]
    assert clusters == [{"xy"}, {"aaaa", "aaab", "aabb"}, {"qqqqq", "zzzzzzz"}]


def test_voting_finds_a_string_that_nobody_said():
    assert vote(Counter(map(tuple, ["xbcde", "abde", "abcdez", "abcye"]))) == tuple("abcde")


def test_frequent_source_words_come_first_and_null_is_left_out():
    links = {(("a",), "rare"): 1, (("b",), "common"): 5, (("c",), None): 9}
    assert extract(links, 1, 3)[0] == words("b", "a")


def test_combining_removes_homophones():
    assert combine([words("a", "b c", "a"), words("d", "b c")]) == words("a", "b c", "d")


def test_variants_merge_only_under_noise_and_a_shared_translation():
    house, houses, mouse = map(tuple, ["house", "houses", "mouse"])
    tokens, sources = [house] * 50 + [houses, mouse], ["casa"] * 51 + ["ratón"]
    assert merge_variants(tokens, [sources]) == {house: house, houses: houses, mouse: mouse}
    noisy = list(map(tuple, ["hause", "hoase", "houze", "hoose"]))
    heads = merge_variants(tokens + noisy, [sources + ["casa"] * 4])
    assert {heads[word] for word in noisy} == {house}
    assert heads[mouse] == mouse
