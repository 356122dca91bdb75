import json

from tests.support import cli

TURKEY = "data: turkey.csv\nformula: weight ~ feed + age\n"


def result(*words, code=0):
    outcome = cli(*words, "--format", "json")
    assert outcome.code == code, outcome.stderr or outcome.stdout
    return json.loads(outcome.stdout)


def tables(*words):
    return result(*words)["tables"]


def analyses(*words, code=0):
    return {analysis["name"]: analysis for analysis in result("run", *words, code=code)["analyses"]}


def notes(analysis, code):
    return [note["message"] for note in analysis["notes"] if note["code"] == code]
