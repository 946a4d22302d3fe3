from orchestration.config.compose import Request
from orchestration.study.config import study_config
from orchestration.study.design import make_design


def design_of(*overrides):
    return make_design(study_config(Request("config", overrides)))
