"""One compiled map for all of a node's processes, and its reload."""

import re
from pathlib import Path

from lab import wait_until
from peers.maps import Asker, compile_map, write_large_map
from runner import lasts

ALONE = 'modparam("emcsip", "subscribe", "none")'


def test_a_damaged_block_is_refused_and_the_old_one_stays(net):
    """The file is overwritten where it lies, as cp would do it."""
    block = compile_map(net.write_map(), net.folder / "psaps.block")
    newer = compile_map(net.write_map(west=net.uri("new")), net.folder / "newer.block").read_bytes()
    lrf = net.lrf(defines={"PSAP_FILE": f'"{block}"'}, after=ALONE)
    asker = Asker(net)

    middle = len(newer) // 2
    for damaged in newer[:middle], newer[:middle] + bytes([newer[middle] ^ 1]) + newer[middle + 1:]:
        block.write_bytes(damaged)
        assert "psaps.block" in lrf.refusal("emcsip.reload_psaps")
        assert {asker.first_psap() for _ in range(12)} == {net.uri("west")}
    block.write_bytes(newer)
    assert asker.first_psap() == net.uri("west")
    lrf.rpc("emcsip.reload_psaps")
    block.unlink()
    assert {asker.first_psap() for _ in range(12)} == {net.uri("new")}


def private_kib(pid):
    return int(re.search(r"RssAnon:\s*(\d+)", Path(f"/proc/{pid}/status").read_text()).group(1))


def map_bytes(pid):
    """How much memory the blocks take, for all processes together."""
    return next(path.stat().st_blocks * 512 for path in Path(f"/proc/{pid}/fd").iterdir()
                if "emcsip-directory" in str(path.readlink()))


@lasts(25)
def test_no_worker_compiles_or_copies_a_map(net):
    source = write_large_map(net, 200000)
    lrf = net.lrf(after=ALONE)
    asker = Asker(net)
    workers = [int(pid) for pid in re.findall(r"(\d+)\s+udp receiver", lrf.rpc("core.ps"))]
    one_block = map_bytes(workers[0])
    assert len(workers) == 4 and one_block > 200000 * 8
    for _ in range(40):
        asker.first_psap()
    memory = sum(map(private_kib, workers))
    shared = lrf.shared_bytes()

    source.write_text(source.read_text().replace(net.uri("west"), net.uri("new")))
    answers = [psap for psap, _ in asker.during(lambda: lrf.rpc("emcsip.reload_psaps"))]
    change = answers.index(net.uri("new"))
    assert set(answers[:change]) == {net.uri("west")} and set(answers[change:]) == {net.uri("new")}
    assert (sum(map(private_kib, workers)) - memory) * 1024 < one_block / 2
    assert lrf.shared_bytes() - shared < one_block
    wait_until(lambda: map_bytes(workers[0]) < 1.1 * one_block, "the old block to go", 30)
    assert asker.first_psap() == net.uri("new")
