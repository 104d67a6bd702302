# promtool test rules alerts.test.yaml
rule_files: [alerts.yaml]
evaluation_interval: 1h

tests:
  - name: a day of health, then every fault
    interval: 1h
    input_series:
      - {series: omega0_run_exit_status, values: 0x24 1x100}
      - {series: omega0_run_timestamp_seconds, values: 0x124}
      - {series: 'omega0_run_granules{status="done"}', values: 14x24 0x100}
      - {series: 'omega0_run_granules{status="kept"}', values: 0x24 1x100}
      - {series: omega0_backlog_overdue_granules, values: 0x24 1x100}
      - {series: 'omega0_source_newest_timestamp_seconds{source="a"}', values: 0x124}
      - {series: 'omega0_source_newest_timestamp_seconds{source="spare"}', values: 0+3600x124}
      - {series: 'omega0_source_pixel_share{source="a"}', values: 0.4x24 0x100}
      - {series: 'omega0_source_pixel_share{source="spare"}', values: 0x124}
      - {series: 'omega0_source_products_without{source="a", required="true"}', values: 0x24 9x100}
      - {series: 'omega0_source_products_without{source="spare", required="false"}', values: 9x124}
      - {series: omega0_clean_air_drifted, values: 0x24 1x100}
      - {series: omega0_fetch_exit_status, values: 3x24 1x100}
      - {series: 'omega0_fetch_items{outcome="notice"}', values: 0x24 1x100}
    promql_expr_test:
      - expr: &firing count by (alertname, source) (ALERTS{alertstate="firing"})
        eval_time: 24h
        exp_samples: []
      - expr: *firing
        eval_time: 100h
        exp_samples:
          - {labels: '{alertname="Omega0Failed"}', value: 1}
          - {labels: '{alertname="Omega0NotRunning"}', value: 1}
          - {labels: '{alertname="Omega0NothingNew"}', value: 1}
          - {labels: '{alertname="Omega0Overdue"}', value: 1}
          - {labels: '{alertname="Omega0InputVanished"}', value: 1}
          - {labels: '{alertname="Omega0SourceSilent", source="a"}', value: 1}
          - {labels: '{alertname="Omega0SourceGivesNoPixels", source="a"}', value: 1}
          - {labels: '{alertname="Omega0PastDeadline", source="a"}', value: 1}
          - {labels: '{alertname="Omega0InstrumentDrifted"}', value: 1}
          - {labels: '{alertname="Omega0FetchFailed"}', value: 1}
          - {labels: '{alertname="Omega0TokenLapsed"}', value: 1}

  - name: no gauges at all
    alert_rule_test:
      - alertname: Omega0NotRunning
        eval_time: 1h
        exp_alerts: [{exp_annotations: {summary: "No run has ended for 36 hours."}}]
