import pytest

from growing_eoq.data import InputError


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("order_quantity < 100", "write <= or >="),
        ("order_quantity = 100", "compare with"),
        ("order_quantity != 100", "compare with"),
        ("order_quantity", "not one comparison"),
        ("order_quantity <= 1 and cycle_time <= 1", "not one comparison"),
        ("order_quantity <= 1,000", "comma"),
        ("slaughter_weight <= 2 kg", "no units"),
        ("order_quantty <= 100", "did you mean order_quantity"),
        ("sqr(order_quantity) <= 100", "did you mean sqrt"),
        ("sum(sum(order_quantity)) <= 1", "inside a sum"),
        ("order_quantity <= 9**9**9", "too large"),
        ("order_quantity <= 1e999", "too large"),
        ("order_quantity <= (-8)^0.5", "undefined"),
        ("order_quantity / 0 <= 1", "undefined"),
        ("order_quantity <= 1 # + 100", "not allowed"),
        ("order_quantity <= True", "not allowed"),
        ("order_quantity[0] <= 1", "not allowed"),
        ("order_quantity.__class__ <= 1", "unknown name"),
        ("1 <= 2", "no name"),
        ("(" * 300 + "order_quantity" + ")" * 300 + " <= 1", "nested"),
        ("-" * 1500 + "order_quantity <= 1", "nested"),
        ("order_quantity + " * 200 + "1 <= 1", "longer than"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_constraints_are_explained(broilers, text, words):
    with pytest.raises(InputError, match=f"constraints.c: .*{words}"):
        broilers.replace({"constraints.c": text})


def test_the_text_is_never_executed(broilers, tmp_path):
    witness = tmp_path / "ran"
    with pytest.raises(InputError):
        broilers.replace({"constraints.c": f"open({str(witness)!r}, 'w').write('x') <= order_quantity"})
    assert not witness.exists()
