import pytest


def test_blender_accepts_and_installs_the_zip(blender):
    for result in (blender.command("extension", "validate", blender.zip), blender.installation):
        output = (result.stdout + result.stderr).lower()
        assert result.returncode == 0 and not any(word in output for word in ("warn", "error", "policy")), output


def test_enable_disable_enable_leaves_nothing_behind(run_inside):
    run_inside("toggle.py")


@pytest.mark.needs_data
def test_the_installed_zip_aligns_the_real_props(run_inside):
    run_inside("real_props.py")
