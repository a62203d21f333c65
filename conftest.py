import os

# The tests run in several processes, which threads inside each would only slow down.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")
os.environ["MPLBACKEND"] = "Agg"

from hypothesis import HealthCheck, Phase, settings  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.explicit, Phase.generate],  # Shrinking would solve hundreds of programs.
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    # A user gets the other methods' answer when one fails. A test must see the failure.
    category = "sosjordan.runtime.strategy.MethodFailedWarning"
    config.addinivalue_line("filterwarnings", f"error::{category}")
