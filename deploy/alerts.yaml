# Prometheus rules for a nightly job. After a change:  promtool test rules alerts.test.yaml
groups:
  - name: omega0
    rules:
      - alert: Omega0Failed
        expr: omega0_run_exit_status == 1
        annotations: {summary: "A granule or the run failed; see index.html."}

      # A run that is killed, or that refuses its configuration, writes no gauges.
      - alert: Omega0NotRunning
        expr: time() - omega0_run_timestamp_seconds > 36 * 3600 or absent(omega0_run_timestamp_seconds)
        annotations: {summary: "No run has ended for 36 hours."}

      # The look-back window holds finished granules, so a night without input exits 0.
      - alert: Omega0NothingNew
        expr: omega0_run_granules{status="done"} == 0
        for: 2d
        annotations: {summary: "Three nights made no product."}

      - alert: Omega0Overdue
        expr: omega0_backlog_overdue_granules > 0
        annotations: {summary: "Granules left the window unmade; see omega0 status."}

      - alert: Omega0InputVanished
        expr: omega0_run_granules{status="kept"} > 0
        annotations: {summary: "Inputs of recent products are gone; see omega0 status."}

      # Raise this for a source that is published later than that.
      - alert: Omega0SourceSilent
        expr: time() - omega0_source_newest_timestamp_seconds > 4 * 86400
        annotations: {summary: "{{ $labels.source }} has no file of the last four days."}

      - alert: Omega0SourceGivesNoPixels
        expr: omega0_source_pixel_share == 0 and max_over_time(omega0_source_pixel_share[14d]) > 0.05
        annotations: {summary: "{{ $labels.source }} has stopped giving values."}

      - alert: Omega0PastDeadline
        expr: omega0_source_products_without{required="true"} > 0
        annotations: {summary: "Products were made without {{ $labels.source }}."}

      - alert: Omega0InstrumentDrifted
        expr: omega0_clean_air_drifted == 1
        annotations: {summary: "The index of clean air is off; run omega0 calibrate."}

      - alert: Omega0FetchFailed
        expr: omega0_fetch_exit_status == 1 or time() - omega0_fetch_timestamp_seconds > 36 * 3600
        annotations: {summary: "A search or a download failed, or no fetch has ended for 36 hours."}

      - alert: Omega0TokenLapsed
        expr: omega0_fetch_items{outcome="notice"} > 0
        annotations: {summary: "An archive refused the token, and the password was used."}
