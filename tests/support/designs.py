from orchestration.config.compose import ConfigSource
from orchestration.config.request import StudyRequest
from orchestration.study.config import study_config
from orchestration.study.design.design import make_design


def design_of(*overrides):
    return make_design(study_config(StudyRequest("config"), ConfigSource("config", overrides), None))
