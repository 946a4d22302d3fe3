usage_weight: 1.0
setup_weight: 14.2755
