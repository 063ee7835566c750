from optim.candidates import Candidate
from optim.workers.affinity import History, most_suited, upstream_parts


def parts(*structures):
    return upstream_parts(Candidate(tuple(enumerate(structures))))


def test_a_worker_leaves_others_their_relatives_and_takes_the_longest_job_first():
    own, other = History(), History()
    own.add(parts("a", "b", "c"))
    other.add(parts("x", "y", "z"))
    theirs, ours, nobodys = parts("x", "y", "c"), parts("a", "b", "z"), parts("p", "b", "c")
    assert most_suited([theirs, ours], own, [other]) == 1
    assert most_suited([theirs, ours], other, [own]) == 0
    assert most_suited([theirs, ours, nobodys], own, [other]) == 2


def test_other_work_is_taken_in_order():
    assert most_suited([upstream_parts(item) for item in ("first", "second")], History(), [History()]) == 0
