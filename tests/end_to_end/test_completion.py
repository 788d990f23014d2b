import subprocess

import pytest
from harness import PROGRAM, ROOT

ASK_BASH = """
source "$1"
COMP_WORDS=("${@:2}")
COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
function=$(complete -p raphson | sed 's/.*-F \\([^ ]*\\).*/\\1/')
"$function" "$2"
echo "${COMPREPLY[@]}"
"""


@pytest.mark.parametrize(
    ("words", "candidates"),
    [
        (["le"], "least-squares"),
        (["--v"], "--version"),
        (["solve", "woo"], "wood"),
        (["solve", "wood", "--gt"], "--gtol"),
        (["solve", "wood", "--method", "rn"], "rna rnc rnc-monotone"),
        (["solve", "wood", "--method", "=", "dh"], "dhh"),
        (["serve", "--log-level", "="], "info warn error off"),
        (["solve", "--json", "woo"], "wood"),
        (["solve", "--gtol", ""], ""),
        (["ma"], "maximize"),
        (["maximize", "--su"], "--subject-to"),
        (["root", "--su"], ""),
        (["solve", "hang"], "hanging-chain"),
        (["fit", ""], ""),
        (["nonsense", "--"], ""),
    ],
)
def test_bash_completes(words, candidates):
    script = ROOT / "deploy" / "package" / "completion.bash"
    out = subprocess.check_output(["bash", "-c", ASK_BASH, "-", script, PROGRAM, *words], text=True)
    assert sorted(out.split()) == sorted(candidates.split())
