"""The phrases here are made up and model-labelled."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from meantime import InputError
from meantime.text import ACTIONS, PROBLEMS, read_descriptions

# Each line is: text | part | problem | action
PHRASES = {
    "english": """
        Rplc leakng hyd hose LH boom | hose | leak | replace
        C/O R/H slew motor | slew motor | | replace
        brg u/s | bearing | breakdown |
        replacebearing on conveyor | bearing | | replace
        Pump checked, no leak found | pump | | inspect
        Check for leaks or cracks on gearbox | gearbox | | inspect
        Leak not found, bearing noisy | bearing | noise |
        Seal not replaced | seal | |
        blown fuses | fuse | electrical |
        blown hydraulic hose | hose | leak |
        change high pressure hose | hose | | replace
        high pressure alarm on boiler | boiler | high output |
        engine won't start | engine | fails to start |
        gearbox fault | gearbox | breakdown |
        inspect and replace worn teeth | tooth | structural | replace
        change gearbox oil | gearbox oil | | replace
        weld cracked | weld | structural |
        weld bracket | bracket | | repair
        grease pump siezed | grease pump | breakdown |
        no abnormal noise or vibration | | |
        Pump tripped, bearing seized | bearing | breakdown |
        hyd leak | hydraulic system | leak |
        see notes from Monday | | |
        unpreventable failure | | breakdown |
    """,
    "spanish": """
        Cambio de rodamientos de la bomba | rodamiento | | replace
        Fuga de aceite en manguera izq | manguera | leak |
        Se revisa bomba, sin fuga | bomba | | inspect
        motor no arranca | motor | fails to start |
        valvula obstruida, se limpia | válvula | blockage | clean
    """,
    "portuguese": """
        Troca do rolamento do motor | rolamento | | replace
        Mangueira com vazamento | mangueira | leak |
        bomba não liga | bomba | fails to start |
        Verificado redutor, sem vazamento | redutor | | inspect
    """,
    "french": """
        Remplacement du roulement côté gauche | roulement | | replace
        Fuite d'huile sur le vérin | huile de vérin | leak |
        Pompe contrôlée, pas de fuite | pompe | | inspect
        le moteur ne démarre pas | moteur | fails to start |
        courroie usée | courroie | structural |
    """,
    "german": """
        Hydraulikschlauch undicht, getauscht | hydraulikschlauch | leak | replace
        Lager an der Pumpe gewechselt | lager | | replace
        Pumpe geprüft, keine Leckage | pumpe | | inspect
        Motor startet nicht | motor | fails to start |
        Filter verstopft und gereinigt | filter | blockage | clean
    """,
    "italian": """
        Sostituzione cuscinetti del motore | cuscinetto | | replace
        Perdita olio dal riduttore | riduttore | leak |
        Controllata pompa, nessuna perdita | pompa | | inspect
        il motore non parte | motore | fails to start |
    """,
}


def labels(texts, **options):
    found = read_descriptions(texts, **options)
    return found[["part", "problem", "action"]].fillna("").to_numpy().tolist()


def cases(text):
    return [[cell.strip() for cell in line.split("|")] for line in text.strip().splitlines()]


@pytest.mark.parametrize(
    "text", [*PHRASES.values(), "".join(map(str.rstrip, PHRASES.values()))], ids=[*PHRASES, "all"]
)
def test_phrases_alone_and_in_a_log_of_six_languages(text):
    texts = [case[0] for case in cases(text)]
    assert [[it, *row] for it, row in zip(texts, labels(texts), strict=True)] == cases(text)


def test_the_words_behind_a_label_are_as_typed_and_the_index_is_kept():
    found = read_descriptions(pd.Series(["Rplc LEAKNG hyd hoses", None], index=[7, 9]))
    assert found.loc[7].tolist() == [
        *("hose", "hydraulics", "leak", "replace"),
        *("hoses", "LEAKNG", "Rplc"),
    ]
    assert found.loc[9].isna().all()


def test_a_plants_own_part_is_found_and_a_stray_word_is_not():
    texts = ["replace spreel", "spreel broken", "Spreel cracked again", "look at pump spreel"]
    texts += ["replace hose acme", "blown hose acme", "repair hose acme", "acme on site"]
    parts = [row[0] for row in labels(texts)]
    assert parts == [*["spreel"] * 3, "pump spreel", *["hose"] * 3, ""]


def test_the_logs_own_spelling_names_a_part():
    assert {row[0] for row in labels(["tire flat", "replace tires", "tyre worn"])} == {"tire"}


def test_a_users_words_win(tmp_path):
    words = tmp_path / "words.toml"
    words.write_text(
        '[parts.filler]\nparts = "snift valve/snifter"\n[short]\nsnifter = "snf"\n'
        '[problems]\nblockage = "bottle down"\nnoise = "loose"'
    )
    found = read_descriptions(["bottle down at snifter", "snf loose"], vocabulary=words)
    assert found[["part", "system", "problem"]].to_numpy().tolist() == [
        ["snifter", "filler", "blockage"],
        ["snifter", "filler", "noise"],
    ]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('[problems]\nleek = "drip"', "did you mean 'leak'"),
        ('[parts]\nhydraulics = "ram"', r"Write \[parts.hydraulics\]"),
        ("[actions]\nclean = 3", "words in quotes"),
        ('language = "dutch"', "use one of"),
        ("[parts", "not valid TOML"),
    ],
)
def test_a_faulty_vocabulary_is_named_with_its_cure(tmp_path, text, said):
    (tmp_path / "words.toml").write_text(text)
    with pytest.raises(InputError, match=f"words.toml.*{said}"):
        read_descriptions(["x"], vocabulary=tmp_path / "words.toml")


WORDS = "no not leak hose of to de pump oil l/h c/o 2 , - weld high pressure zork ß İ ½ 漢 won't ²"


@given(st.lists(st.text() | st.lists(st.sampled_from(WORDS.split())).map(" ".join), max_size=8))
def test_any_text_gets_legal_labels(texts):
    for part, problem, action in labels(texts):
        assert len(part.split()) <= 3 and problem in ("", *PROBLEMS) and action in ("", *ACTIONS)
