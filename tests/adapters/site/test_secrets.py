import pytest
from pydantic import ValidationError

from adapters.site.secrets import MAX_SECRET_BYTES, Secret, SecretError, redact


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_loses_its_line_end_and_keeps_its_spaces(tmp_path, encoding):
    (tmp_path / "word").write_bytes(" pâss word \r\n".encode(encoding))
    assert Secret(file="word").read(tmp_path) == " pâss word "


def test_a_variable_is_read_at_each_use(tmp_path, monkeypatch):
    secret = Secret(env="GEOKEEP_TEST_WORD")
    with pytest.raises(SecretError, match="GEOKEEP_TEST_WORD holds no secret"):
        secret.read(tmp_path)
    monkeypatch.setenv("GEOKEEP_TEST_WORD", "new")
    assert secret.read(tmp_path) == "new"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        (b"\n", "holds no secret"),
        (b"p\xe2ss", "UTF-8"),
        (b"x" * (MAX_SECRET_BYTES + 1), "over"),
    ],
    ids=["missing", "empty", "legacy", "long"],
)
def test_an_unusable_file_is_named(tmp_path, content, cause):
    if content:
        (tmp_path / "word").write_bytes(content)
    with pytest.raises(SecretError, match=cause) as caught:
        Secret(file="word").read(tmp_path)
    assert str(tmp_path / "word") in str(caught.value)


@pytest.mark.parametrize("given", ["hunter2", {}, {"env": "A", "file": "b"}])
def test_a_secret_has_one_source_and_is_never_written_out(given):
    with pytest.raises(ValidationError, match="say where the secret is kept") as caught:
        Secret.model_validate(given)
    assert "hunter2" not in str(caught.value)


def test_redaction_covers_the_forms_that_a_url_has():
    assert redact("a b/c, a%20b%2Fc, a+b%2Fc, a", ["a b/c", ""]) == "***, ***, ***, a"
