def test_nothing_temporary_shows_in_a_running_render(run_inside):
    run_inside("running_render.py", window=True)
