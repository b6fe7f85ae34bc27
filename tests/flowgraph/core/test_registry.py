import json
import os

from support import fiberflow

PLUG_IN = '''
from fiberflow.blocks import Bits
from fiberflow.flowgraph import Block, Input, Output

class Inverter(Block):
    """Flips every bit."""

    input = Input(Bits)
    output = Output(Bits)

    def work(self, bits):
        return 1 - bits
'''
GRAPH = """\
format: 1
blocks: {bits: {type: RandomBits}, flip: {type: Inverter}, ber: {type: ErrorCounter}}
connections: [bits -> flip -> ber, bits -> ber.reference]
"""


def test_another_package_adds_a_block_and_a_broken_one_spoils_nothing(write, tmp_path):
    write(PLUG_IN, "extras.py")
    write("Metadata-Version: 2.1\nName: extras\nVersion: 1\n", "extras-1.dist-info/METADATA")
    entries = "[fiberflow.blocks]\nextras = extras\nbroken = absent_module\n"
    write(entries, "extras-1.dist-info/entry_points.txt")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    outcome = fiberflow("run", write(GRAPH), "--json", env=environment)
    assert json.loads(outcome.stdout)["results"]["ber"]["rate"] == 1
    assert "the plug-in 'broken'" in outcome.stderr
    assert "Flips every bit." in fiberflow("blocks", env=environment).stdout
