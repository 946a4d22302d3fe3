from orchestration.config.compose import Request
from orchestration.config.study import study_config
from orchestration.design.experiment import make_design


def design_of(*overrides):
    return make_design(study_config(Request("config", overrides)))
